import type { Dispatcher } from './dispatcher.js';
import type { RunState } from '../contracts/run-state.js';
import type { TaskInfo } from '../task/task-info.js';

/** The pool at one moment. The figures agree with each other. */
export interface PoolStats {
  readonly name: string;
  readonly state: RunState;
  /** Threads that are starting count too. */
  readonly poolSize: number;
  /** Threads that have a task, or are about to take one. */
  readonly activeCount: number;
  readonly largestPoolSize: number;
  readonly corePoolSize: number;
  readonly maximumPoolSize: number;
  readonly keepAliveMs: number;
  readonly queueSize: number;
  /** `Infinity` when unbounded. */
  readonly queueCapacity: number;
  /** Completed, active and queued tasks together. */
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
  readonly task: TaskInfo | undefined;
}

export function statsOf(pool: Dispatcher, state: RunState): PoolStats {
  const { threads, outcomes, active, queued } = pool;
  const { name, queue, settings } = pool.config;
  return {
    name,
    state,
    poolSize: threads.size,
    // A task can be owed a thread that has failed to start.
    activeCount: Math.min(active, threads.size),
    largestPoolSize: threads.largest,
    corePoolSize: settings.corePoolSize,
    maximumPoolSize: settings.maximumPoolSize,
    keepAliveMs: settings.keepAliveMs,
    queueSize: queued,
    queueCapacity: queue.capacity,
    taskCount: outcomes.completed + active + queued,
    completedTaskCount: outcomes.completed,
    failedCount: outcomes.failed,
    cancelledCount: outcomes.cancelled,
    rejectedCount: outcomes.rejected,
  };
}

export function threadsOf(pool: Dispatcher): ThreadInfo[] {
  return [...pool.threads.members].map(({ name, state, task, phase }) => ({
    name,
    state: state === 'starting' ? state : task ? 'running' : 'idle',
    task: phase === 'after' ? undefined : task?.info,
  }));
}
