import { badType } from '../support/checks.js';
import { CancellationError } from '../support/errors.js';
import { builtin, shared, warn } from '../support/host.js';
import { ScopeTracker, type ScopeStorage } from './scope-tracker.js';

export interface CurrentTask {
  readonly threadName: string;
  /** Aborts on an interrupt, at the event loop's next turn, or when the task checks or reads this. */
  readonly signal: AbortSignal;
  /** On a worker thread this reads shared memory, so a synchronous loop sees it. */
  isInterrupted(): boolean;
  /** Throws a `CancellationError` if the task was interrupted. */
  throwIfInterrupted(): void;
  /** Sends a value to the submitter's `onProgress`. */
  progress(value: unknown): void;
}

/** What a running task needs from its thread. */
export interface ScopeHost {
  readonly threadName: string;
  /** Whether an interrupt is waiting that `interrupt()` has not been told of. */
  interruptPending(): boolean;
  progress(value: unknown): void;
}

/** One run of one task. Once closed it is deaf and mute: what it left behind cannot reach the next task. */
export class TaskScope {
  /** Whom to blame for what it leaves behind. Unset for a thread's own upkeep. */
  readonly taskName: string | undefined;
  /** What `transfer()` has marked, and the value that it was last given. */
  transfers: unknown[] | undefined;
  lastMarked: unknown = this;
  readonly #host: ScopeHost;
  #open = true;
  #interrupted = false;
  #controller: AbortController | undefined;
  #view: CurrentTask | undefined;

  constructor(host: ScopeHost, taskName: string | undefined) {
    this.#host = host;
    this.taskName = taskName;
  }

  get open(): boolean {
    return this.#open;
  }

  /** Made on demand, as most tasks never ask. Its methods can be destructured. */
  get view(): CurrentTask {
    if (this.#view) return this.#view;
    const signal = (): AbortSignal => {
      this.#controller ??= new AbortController();
      if (this.#isInterrupted()) this.interrupt();
      return this.#controller.signal;
    };
    return (this.#view = {
      threadName: this.#host.threadName,
      get signal() {
        return signal();
      },
      isInterrupted: () => this.#isInterrupted(),
      throwIfInterrupted: () => {
        if (this.#isInterrupted()) signal().throwIfAborted();
      },
      progress: (value) => {
        if (this.#open) this.#host.progress(value);
      },
    });
  }

  interrupt(): void {
    this.#interrupted = true;
    if (this.#controller?.signal.aborted === false) {
      this.#controller.abort(new CancellationError('The task was interrupted'));
    }
  }

  takeTransfers(): unknown[] | undefined {
    const { transfers } = this;
    this.transfers = undefined;
    this.lastMarked = this;
    return transfers;
  }

  close(): void {
    this.#open = false;
    scopes().closed?.(this);
  }

  #isInterrupted(): boolean {
    if (!this.#interrupted && this.#open && this.#host.interruptPending()) this.interrupt();
    return this.#interrupted;
  }
}

let storage: ScopeStorage<TaskScope> | undefined;

/** Shared between copies: the code inside a thread and the task's own import are never the same copy. */
export function scopes(): ScopeStorage<TaskScope> {
  return (storage ??= shared<ScopeStorage<TaskScope>>('taskScope', () => {
    const hooks = builtin('async_hooks');
    return hooks ? new hooks.AsyncLocalStorage<TaskScope>() : new ScopeTracker();
  }));
}

const NO_CONTEXT = 'after an await, a browser cannot tell which of the tasks on a thread is running';
let warnedOfCopy = false;

/** The task that is running, before or after an `await`. */
export function currentTask(): CurrentTask {
  const scope = scopes().getStore();
  if (scope) return scope.view;
  throw new Error(
    scopes().ambiguous
      ? `currentTask() has no answer: ${NO_CONTEXT}. Call it before the task's first await, and keep the result`
      : 'currentTask() was called outside a task: no executor is running this code',
  );
}

/**
 * Marks buffers in a task's result, a yielded value or a callback's argument to be moved instead of copied, and returns `value`. Outside a task it
 * does nothing, so the function can still be called directly. For arguments, use `submit`'s `transfer`.
 */
export function transfer<T>(value: T, buffers: readonly object[]): T {
  if (!Array.isArray(buffers)) throw badType("transfer()'s second argument", 'an array of buffers', buffers);
  const scope = scopes().getStore();
  if (scope) {
    scope.lastMarked = value;
    scope.transfers ??= [];
    for (const buffer of buffers) scope.transfers.push(buffer);
  } else if (scopes().ambiguous && !warnedOfCopy) {
    warnedOfCopy = true;
    warn(`transfer() moves nothing, and the value is copied: ${NO_CONTEXT}. Give each thread one task`);
  }
  return value;
}
