import type { Callable } from '../task/callable.js';
import type { AsyncContext } from '../support/host.js';
import { Settlement } from '../task/settlement.js';
import type { Sink, SubmitOptions } from '../task/submit-options.js';
import type { TaskInfo } from '../task/task-info.js';
import type { Answer, Saying, TalkingJob, Terms } from '../contracts/conversation.js';

/**
 * Where a task is. It can differ from its future's state: a cancelled task stays on its thread until it ends.
 * - `held`: refused, and kept by the policy.
 * - `deferred`: accepted, and not to start yet.
 * - `reserved`: a thread that is idle or starting is owed to it, so it takes no room in the queue.
 * - `elsewhere`: refused, and running on the submitting thread or handed to another executor.
 */
type Place = 'nowhere' | 'held' | 'deferred' | 'queued' | 'reserved' | 'thread' | 'elsewhere';

export interface TaskOwner {
  refresh(): void;
  cancel(task: PoolTask, mayInterrupt: boolean): boolean;
  hear(task: PoolTask, saying: Saying, values: unknown[], answer: Answer): void;
}

export interface Runner {
  interrupt(): void;
  /** For a cancellation without an interrupt, where the task may still be waiting in another executor. */
  preventStart?(): void;
}

/** What only tasks with options carry. */
interface Controls extends Omit<SubmitOptions, 'priority'> {
  /** The run timeout, while the task is on a thread. */
  limit?: { cancel(): void } | undefined;
  /** The queue timeout. It outlasts the hand-over, as the thread may never pick the task up. */
  waitLimit?: { cancel(): void };
  terms?: Terms | undefined;
  sink?: Sink | undefined;
  /** It is a broadcast's share, and can run on one thread only. */
  pinned?: boolean;
  /** Set while a task that has had its `taskStart` waits for another thread. It stands in for `taskDrop`. */
  onDrop?: (() => void) | undefined;
  onRelease?: () => void;
}

/** What only watched tasks carry. */
interface Trace {
  /** The one object that hooks and listeners see for this task. */
  info: TaskInfo | undefined;
  readonly context: AsyncContext | undefined;
  readonly submittedAt: number | undefined;
}

export const UNPUBLISHED = -1;
/** The lane cannot carry it, and is not asked again. */
export const UNPUBLISHABLE = -2;

export const NO_CALLABLE: Callable = { target: { kind: 'inline', name: 'unknown', source: '' }, args: [] };

/**
 * One submission, which the parts hand to each other and change through its methods. Millions may be
 * queued, so every field here costs: rare ones go in `controls` or `trace`.
 */
export class PoolTask<R = unknown> extends Settlement<R> implements TaskInfo, TalkingJob {
  readonly #owner: TaskOwner;
  readonly id: number;
  /** `false` for `execute`, whose failures are reported instead. */
  hasFuture: boolean;
  callable: Callable;
  readonly priority: number;
  place: Place = 'nowhere';
  /** The lane's ticket while a copy is published. The backlog alone keeps it. */
  ticket = UNPUBLISHED;
  /** What runs it; or, if it is `held`, its wait for room. */
  runner: Runner | undefined = undefined;
  controls: Controls | undefined = undefined;
  trace: Trace | undefined = undefined;

  constructor(owner: TaskOwner, id: number, hasFuture: boolean, callable: Callable, priority: number) {
    super();
    this.#owner = owner;
    this.id = id;
    this.hasFuture = hasFuture;
    this.callable = callable;
    this.priority = priority;
  }

  get name(): string {
    return this.callable.target.name;
  }

  /** A thread may ask for the arguments of a task that has been cancelled meanwhile. Its caller keeps the buffers. */
  get transfer(): readonly object[] | undefined {
    return this.controls && !this.done ? this.controls.transfer : undefined;
  }

  get wantsProgress(): boolean {
    return this.controls?.onProgress !== undefined;
  }

  get terms(): Terms | undefined {
    return this.controls?.terms;
  }

  get timed(): boolean {
    return this.trace?.submittedAt !== undefined;
  }

  get pinned(): boolean {
    return this.controls?.pinned === true;
  }

  /** A task that a thread has handed back has not started, although its future has said so. */
  get unstarted(): boolean {
    return this.state === 'pending' || this.place === 'reserved';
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

  moveTo(place: Place, runner: Runner | undefined = this.runner): void {
    this.place = place;
    this.runner = runner;
  }

  /** Returns `false` if it had been started before, on a thread that did not get to run it. */
  start(place: 'thread' | 'elsewhere', runner: Runner): boolean {
    this.moveTo(place, runner);
    if (this.state !== 'pending') return false;
    this.state = 'running';
    return true;
  }

  dropRunner(): void {
    this.runner = undefined;
  }

  setLimit(limit: Controls['limit']): void {
    if (!this.controls) return;
    this.controls.limit?.cancel();
    this.controls.limit = limit;
  }

  /** It keeps the object that it is given. */
  addControls(more: Controls): void {
    this.controls = this.controls ? Object.assign(this.controls, more) : more;
  }

  watch(context: AsyncContext | undefined, submittedAt: number | undefined): void {
    this.trace = { info: this.trace?.info, context, submittedAt };
  }

  /** A policy has asked for the future of a task that `execute` submitted. */
  giveFuture(): void {
    if (this.hasFuture) return;
    this.hasFuture = true;
    if (this.done) this.announce(false);
  }

  refresh(): void {
    this.#owner.refresh();
  }

  cancel(mayInterruptIfRunning: boolean): boolean {
    return this.#owner.cancel(this, mayInterruptIfRunning);
  }

  hear(saying: Saying, values: unknown[], answer: Answer): void {
    this.#owner.hear(this, saying, values, answer);
  }

  belongsTo(owner: TaskOwner): boolean {
    return this.#owner === owner;
  }

  /** Lets go of the arguments and all else but the outcome, which a future may keep for long. */
  release(): void {
    this.controls?.onRelease?.();
    this.place = 'nowhere';
    this.callable = NO_CALLABLE;
    this.runner = this.controls = this.trace = undefined;
  }
}
