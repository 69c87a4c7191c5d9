import type { AsyncContext } from '../support/host.js';
import type { Callable } from '../task/callable.js';

/** A task, as a thread needs it. Read it before reporting its end: the executor then lets go of it. */
export interface Job {
  readonly callable: Callable;
  /** Buffers among the arguments to move instead of copy. */
  readonly transfer: readonly object[] | undefined;
  /** Whether anybody listens to `progress`. */
  readonly wantsProgress: boolean;
  /** The submitter's `AsyncLocalStorage` context; always set for a factory that `sharesHeap`. */
  readonly context: AsyncContext | undefined;
}

/**
 * Each job gets any number of `progress` calls, then one `succeeded` or `failed`. A thread that times the
 * job gives `runMs`, and `startedAt` on the executor's `performance.now()`; otherwise the executor times it.
 */
export interface JobListener {
  progress(value: unknown): void;
  succeeded(value: unknown, runMs?: number, startedAt?: number): void;
  failed(error: unknown, runMs?: number, startedAt?: number): void;
}

/** How a thread reports to its executor. Any of these may be called synchronously. */
export interface ThreadListener extends JobListener {
  /** Once, when the thread can take a job. */
  ready(): void;
  /** Just before a job's end: this was the thread's last job, so stop it and start another. */
  spent(): void;
  /** An error that has no job to fail, for the executor's `error` event. */
  report(error: unknown): void;
  /**
   * Once, last, however the thread ended. Before `ready` it is a failed start; without a `stop` or `kill`
   * it is a crash. `jobUnread` says that its job certainly never began, so another thread may run it.
   */
  exited(cause?: unknown, jobUnread?: boolean): void;
}
