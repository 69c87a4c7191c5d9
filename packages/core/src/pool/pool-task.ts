import type { Callable } from '../task/callable.js';
import type { AsyncContext } from '../support/host.js';
import { Settlement } from '../task/settlement.js';
import type { SubmitOptions } from '../task/submit-options.js';
import type { TaskInfo } from '../task/task-info.js';
import type { Job } from '../contracts/thread-factory.js';
import type { Timer } from '../support/timer.js';

/**
 * Where a task is. It can differ from its future's state: a cancelled task stays on its thread until it ends.
 * - `held`: refused, and kept by the policy.
 * - `deferred`: accepted, and not to start yet.
 * - `reserved`: a thread that is idle or starting is owed to it, so it takes no room in the queue.
 * - `elsewhere`: refused, and running on the submitting thread or handed to another executor.
 */
export type Place = 'nowhere' | 'held' | 'deferred' | 'queued' | 'reserved' | 'thread' | 'elsewhere';

export interface TaskOwner {
  pump(): void;
  cancel(task: PoolTask, mayInterrupt: boolean): boolean;
}

export interface Runner {
  interrupt(): void;
  /** For a cancellation without an interrupt, where the task may still be waiting in another executor. */
  preventStart?(): void;
}

/** What only tasks with options carry. */
export interface Controls extends Omit<SubmitOptions, 'priority'> {
  /** The queue timeout until the start, the run timeout after. */
  timer: Timer | undefined;
  onRelease?: () => void;
}

/** What only watched tasks carry. */
export interface Trace {
  /** The one object that hooks and listeners see for this task. */
  info: TaskInfo | undefined;
  readonly context: AsyncContext | undefined;
  readonly submittedAt: number | undefined;
}

export const UNPUBLISHED = -1;
/** The lane cannot carry it, and is not asked again. */
export const UNPUBLISHABLE = -2;

export const NO_CALLABLE: Callable = { target: { kind: 'inline', name: 'unknown', source: '' }, args: [] };

/** One submission. Millions may be queued, so every field here costs: rare ones go in `controls` or `trace`. */
export class PoolTask<R = unknown> extends Settlement<R> implements TaskInfo, Job {
  readonly #owner: TaskOwner;
  readonly id: number;
  /** `false` for `execute`, whose failures are reported instead. */
  hasFuture: boolean;
  callable: Callable = NO_CALLABLE;
  priority = 0;
  place: Place = 'nowhere';
  /** The lane's ticket while a copy is published. */
  ticket = UNPUBLISHED;
  /** What runs it; or, if it is `held`, its wait for room. */
  runner: Runner | undefined = undefined;
  controls: Controls | undefined = undefined;
  trace: Trace | undefined = undefined;

  constructor(owner: TaskOwner, id: number, hasFuture: boolean) {
    super();
    this.#owner = owner;
    this.id = id;
    this.hasFuture = hasFuture;
  }

  get name(): string {
    return this.callable.target.name;
  }

  get transfer(): readonly object[] | undefined {
    return this.controls?.transfer;
  }

  get wantsProgress(): boolean {
    return this.controls?.onProgress !== undefined;
  }

  get context(): AsyncContext | undefined {
    return this.trace?.context;
  }

  get info(): TaskInfo {
    this.trace ??= { info: undefined, context: undefined, submittedAt: undefined };
    return (this.trace.info ??= {
      id: this.id,
      name: this.name,
      priority: this.priority,
      callable: this.callable,
    });
  }

  refresh(): void {
    this.#owner.pump();
  }

  cancel(mayInterruptIfRunning: boolean): boolean {
    return this.#owner.cancel(this, mayInterruptIfRunning);
  }

  /** Lets go of the arguments and all else but the outcome, which a future may keep for long. */
  release(): void {
    this.controls?.onRelease?.();
    this.place = 'nowhere';
    this.callable = NO_CALLABLE;
    this.runner = this.controls = this.trace = undefined;
  }
}
