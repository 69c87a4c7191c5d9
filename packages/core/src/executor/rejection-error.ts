import type { Dispatcher } from './dispatcher.js';
import { RejectedExecutionError, type RejectionReason } from '../support/errors.js';
import type { PoolTask } from '../pool/pool-task.js';

const WHY = { saturated: ': it is saturated', shutdown: ': it is shut down', discarded: '' };

/** The message names the pool and gives its counts at this moment. */
export function rejectionError(
  pool: Dispatcher,
  task: PoolTask | undefined,
  reason: RejectionReason,
  detail = '',
): RejectedExecutionError {
  const { name, queue, settings } = pool.config;
  const verdict = `${reason === 'discarded' ? reason : 'rejected'} ${task ? `'${task.name}'` : 'new tasks'}`;
  const counts =
    `${pool.paused ? 'paused, ' : ''}threads ${pool.threads.size} of ${settings.maximumPoolSize}, ` +
    `active ${pool.active}, queued ${pool.backlog.queue.size} of ${queue.capacity}, ` +
    `completed ${pool.outcomes.completed}`;
  const message = `Pool '${name}' ${verdict}${WHY[reason]}${detail} (${counts})`;
  return new RejectedExecutionError(message, { reason });
}
