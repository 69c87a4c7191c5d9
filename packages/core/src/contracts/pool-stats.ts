import type { RunState } from './run-state.js';
import type { TaskInfo } from '../task/task-info.js';

/** The pool at one moment. The figures agree with each other. */
export interface PoolStats {
  readonly name: string;
  readonly state: RunState;
  /** Threads that are starting count too. */
  readonly poolSize: number;
  /** Threads that have a task, or are about to take one. */
  readonly activeCount: number;
  /** Tasks that are on a thread, or are about to be. It passes `activeCount` when threads run several at once. */
  readonly runningCount: number;
  readonly largestPoolSize: number;
  readonly corePoolSize: number;
  readonly maximumPoolSize: number;
  readonly keepAliveMs: number;
  readonly queueSize: number;
  /** `Infinity` when unbounded. */
  readonly queueCapacity: number;
  /** Completed, running and queued tasks together. */
  readonly taskCount: number;
  /** Tasks that have left one of the pool's threads, however they ended. */
  readonly completedTaskCount: number;
  /** Tasks that ended in each of these states, whether or not they had started. Timeouts are failures. */
  readonly failedCount: number;
  readonly cancelledCount: number;
  readonly rejectedCount: number;
}

export interface ThreadInfo {
  readonly name: string;
  readonly state: 'starting' | 'idle' | 'running';
  /** Of several, the one that started first. */
  readonly task: TaskInfo | undefined;
}
