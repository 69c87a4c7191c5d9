import type { Callable } from '../task/callable.js';
import type { AsyncContext } from '../support/host.js';
import type { Lane } from './lane.js';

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

export interface Thread {
  /** Replaces the name that the executor proposed. */
  readonly name?: string;
  /** Called only when the thread is ready and has no job. Throwing fails that job alone. */
  run(job: Job): void;
  /** Asks the current job to end early. It must not reach a later one. */
  interrupt(): void;
  /** Ends a thread that has no job, in good order and in bounded time. It may not be ready yet. */
  stop(): void;
  /** Ends the thread now, job and all. */
  kill(): void;
}

export interface ThreadRequest {
  /** `<pool>-thread-<number>`. */
  readonly name: string;
  readonly number: number;
  /** What this factory's `openLane` gave this executor. */
  readonly lane: Lane | undefined;
}

/** Makes an executor's threads. They need not keep the process alive: the executor does that. */
export interface ThreadFactory {
  newThread(request: ThreadRequest, listener: ThreadListener): Thread;
  /** The threads share the submitter's heap, so they can run closures. */
  readonly sharesHeap?: boolean;
  /** Set by the built-in factories, whose threads can run `mapAll`'s batches. Others are sent each item singly. */
  readonly runsBatches?: boolean;
  /** `true`: the pool never keeps the process alive. `false`: it does until it terminates. */
  readonly daemon?: boolean | undefined;
  /** Loads a task module on the submitting thread, for caller-runs. The default is `import()`. */
  loadModule?(url: string): object | Promise<object>;
  /** Lets the executor look ahead. `onNews` asks it to `collect`, and must be called from its own turn. */
  openLane?(onNews: () => void): Lane;
}
