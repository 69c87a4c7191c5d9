import type { BlockingQueue } from '@threadmill/queue';
import type { TaskInfo } from '../task/task-info.js';
import type { RejectionPolicy } from './rejection-policy.js';
import type { PoolChanges } from './settings.js';
import type { ThreadFactory } from './thread-factory.js';

export type Growth = 'queue-first' | 'threads-first';

/**
 * A queue of anything that tasks fit, such as `unknown`. Only `offer` mentions the item's type, so a queue
 * that is made in place is inferred to hold `TaskInfo`, and its comparator is typed.
 */
interface TakesTasks
  extends
    Pick<BlockingQueue<TaskInfo>, 'size' | 'capacity' | 'remainingCapacity' | 'clear'>,
    Record<'poll' | 'remove', CallableFunction> {
  readonly offer: (task: TaskInfo) => boolean;
}

export interface ExecutorOptions extends Omit<PoolChanges, 'queueCapacity'> {
  readonly name?: string | undefined;
  /** Must be empty, and belongs to this executor from now on. */
  readonly queue: BlockingQueue<TaskInfo> | TakesTasks;
  readonly threadFactory: ThreadFactory;
  readonly rejectionPolicy: RejectionPolicy;
  /** Whether threads above the core size start once the queue is full (the default) or before it is used. */
  readonly growth?: Growth | undefined;
  /** An interrupted task's grace before its thread is ended. The default is 5,000; `Infinity` means never. */
  readonly killAfterMs?: number | undefined;
  /** The task waits for it. If it throws, the task fails without running, and gets no `afterExecute`. */
  readonly beforeExecute?: ((task: TaskInfo) => unknown) | undefined;
  /** The thread's next task waits for it. `error` is `undefined` after a success. */
  readonly afterExecute?: ((task: TaskInfo, error: unknown) => unknown) | undefined;
  readonly terminated?: (() => unknown) | undefined;
}
