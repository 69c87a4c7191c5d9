import type { PoolStats, ThreadInfo } from '../contracts/pool-stats.js';
import { RejectedExecutionError, type RejectionReason } from '../support/errors.js';
import type { Backlog } from './backlog.js';
import type { Lifecycle } from './lifecycle.js';
import type { Outcomes } from './outcomes.js';
import type { PoolConfig } from './pool-config.js';
import type { PoolTask } from './pool-task.js';
import type { ThreadSet } from './thread-set.js';

const WHY = { saturated: ': it is saturated', shutdown: ': it is shut down', discarded: '' };

interface Parts {
  readonly config: PoolConfig;
  readonly lifecycle: Lifecycle;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly outcomes: Outcomes;
}

/** The figures that take more than one of the books to work out. It changes nothing. */
export class Census {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Tasks that are on a thread or are owed one. */
  get running(): number {
    return this.#parts.threads.counts.running + this.#parts.backlog.reserved.length;
  }

  get queued(): number {
    return this.#parts.backlog.queueSize + this.#parts.backlog.deferredCount;
  }

  /** Places on threads that no task is using or owed. Below 0 when a thread that was owed has gone. */
  get sparePlaces(): number {
    return this.#parts.threads.counts.freePlaces - this.#parts.backlog.reserved.length;
  }

  /** How many submissions in a row would be accepted. */
  get room(): number {
    const { config, lifecycle, threads } = this.#parts;
    const { maximumPoolSize } = config.settings;
    const growth = threads.canGrowTo(maximumPoolSize)
      ? (maximumPoolSize - threads.size) * config.concurrency
      : 0;
    return config.queue.remainingCapacity + (lifecycle.paused ? 0 : Math.max(0, this.sparePlaces) + growth);
  }

  stats(): PoolStats {
    const { config, lifecycle, backlog, threads, outcomes } = this.#parts;
    const { name, queue, settings } = config;
    const { completed, failed, cancelled, rejected } = outcomes.counts;
    const { running, queued } = this;
    return {
      name,
      state: lifecycle.state,
      poolSize: threads.size,
      // A task can be owed a thread that has failed to start.
      activeCount: Math.min(threads.counts.busy + backlog.reserved.length, threads.size),
      runningCount: Math.min(running, Math.max(threads.counts.running, threads.size * config.concurrency)),
      largestPoolSize: threads.counts.largest,
      corePoolSize: settings.corePoolSize,
      maximumPoolSize: settings.maximumPoolSize,
      keepAliveMs: settings.keepAliveMs,
      queueSize: queued,
      queueCapacity: queue.capacity,
      taskCount: completed + running + queued,
      completedTaskCount: completed,
      failedCount: failed,
      cancelledCount: cancelled,
      rejectedCount: rejected,
    };
  }

  threads(): ThreadInfo[] {
    return [...this.#parts.threads.members].map(({ name, state, runs }) => ({
      name,
      state: state === 'starting' ? state : runs.length > 0 ? 'running' : 'idle',
      task: runs.find((run) => !run.over)?.task.info,
    }));
  }

  /** The message names the pool and gives its counts at this moment. */
  rejection(task: PoolTask | undefined, reason: RejectionReason, detail = ''): RejectedExecutionError {
    const { config, lifecycle, backlog, threads, outcomes } = this.#parts;
    const { name, queue, settings } = config;
    const verdict = `${reason === 'discarded' ? reason : 'rejected'} ${task ? `'${task.name}'` : 'new tasks'}`;
    const counts =
      `${lifecycle.paused ? 'paused, ' : ''}threads ${threads.size} of ${settings.maximumPoolSize}, ` +
      `active ${this.running}, queued ${backlog.queueSize} of ${queue.capacity}, ` +
      `completed ${outcomes.counts.completed}`;
    const message = `Pool '${name}' ${verdict}${WHY[reason]}${detail} (${counts})`;
    return new RejectedExecutionError(message, { reason });
  }
}
