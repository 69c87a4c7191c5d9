import type { TaskInfo } from '../task/task-info.js';
import type { Callable } from '../task/callable.js';
import type { ThreadPoolExecutor } from '../executor/thread-pool-executor.js';

/**
 * A task that the executor cannot take, and what can be done about it. It is also a `Callable`: submit it
 * to this `ThreadPoolExecutor` or to another, where it keeps its options, and the original future gets the
 * outcome. Once the task is settled or under way, these methods do nothing.
 */
export interface RejectedTask extends TaskInfo, Callable {
  readonly reason: 'saturated' | 'shutdown';
  /** Fails its future with a `RejectedExecutionError`, which `execute` throws. */
  abort(): void;
  /** Settles its future as discarded. */
  discard(): void;
  /** Runs it on the submitting thread. */
  run(): void;
  /** Keeps it pending after the policy returns, until it is dealt with or the executor shuts down. */
  hold(): void;
  /** Tries admission again, without coming back to the policy. Returns whether it was taken. */
  resubmit(): boolean;
  /** Discards the task that the queue gives up and takes its place. Returns whether there was one. */
  replaceOldest(): boolean;
  /** Holds it until there is room, first come, first served, and aborts it after `timeoutMs`. */
  waitForRoom(timeoutMs?: number): void;
}

/**
 * Decides about a refused task. One that it neither runs, holds nor resubmits is discarded. If it throws,
 * the task is rejected with that error. If it returns a promise, the task is held until that settles.
 */
export type RejectionPolicy = (task: RejectedTask, executor: ThreadPoolExecutor) => unknown;
