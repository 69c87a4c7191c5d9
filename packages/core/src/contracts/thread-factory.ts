import type { Job, ThreadListener } from './job.js';
import type { Lane } from './lane.js';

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
  /** `true`: the pool never keeps the process alive. `false`: it does until it terminates. */
  readonly daemon?: boolean | undefined;
  /** Loads a task module on the submitting thread, for caller-runs. The default is `import()`. */
  loadModule?(url: string): object | Promise<object>;
  /**
   * Lets the executor look ahead. `onNews` asks it to `collect`, and must be called from its own turn; or
   * `inPassing`, from a microtask, if a call on the next turn is sure to follow.
   */
  openLane?(onNews: (inPassing?: boolean) => void): Lane;
}
