import type { Thread } from '../contracts/thread-factory.js';
import type { PoolTask, Runner } from './pool-task.js';

/** One task's stay on one thread. */
export interface Stay extends Runner {
  readonly task: PoolTask;
  /** The task has ended, and keeps its place only for `afterExecute`. */
  readonly over: boolean;
}

/** One of the pool's threads. It counts from the moment it is asked for, and through retries of its start. */
export interface PoolThread {
  readonly name: string;
  /** `gone`: it no longer counts, though it may still be ending. */
  readonly state: 'starting' | 'ready' | 'gone';
  /** Unset between a failed start and its retry. */
  readonly handle: Thread | undefined;
  /** Oldest first. */
  readonly runs: readonly Stay[];
  /** Kept only while threads can time out. */
  readonly idleSince: number;
}

export function isIdle(thread: PoolThread): boolean {
  return thread.state === 'ready' && thread.runs.length === 0;
}
