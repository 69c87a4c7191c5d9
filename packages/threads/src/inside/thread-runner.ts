import type { TaskTarget } from '@threadmill/core';
import {
  dataError,
  now,
  soon,
  TaskLoadError,
  TaskRun,
  type RunHost,
  type Saying,
  type TargetResolver,
  type TaskFunction,
  type Terms,
  type ThrownWire,
} from '@threadmill/core/internal';
import { ById } from '../wire/by-id.js';
import type { Ending, Note, Order } from '../wire/messages.js';
import { isAfter } from '../wire/sent-jobs.js';

/** A thread's way to its executor. */
export interface Link {
  /** It may block until the executor has caught up. It throws, and leaves no trace, if a value cannot cross. */
  say(note: Note, id: number, values: unknown[], transfers?: readonly unknown[]): void;
  /** Sends a job's result, or its `ThrownWire`, and throws as `say` does. */
  finish(
    id: number,
    failed: boolean,
    value: unknown,
    transfers: readonly unknown[] | undefined,
    ending: Ending,
    spent: boolean,
  ): void;
  /** Obeys the orders that have arrived, if that can be done without a turn of the event loop. */
  poll(): void;
  readonly turn?: RunHost['turn'];
  /** Packs what was thrown so that it surely crosses. */
  pack(thrown: unknown): ThrownWire;
}

interface Thread {
  readonly name: string;
  /** Turns this thread's times into the executor's. */
  readonly clockShift: number;
  readonly resolver: TargetResolver;
  /** Called as each task ends. Returns whether it was the thread's last. */
  taskEnded(): boolean;
  /** Called when a job's end has been sent. */
  jobEnded?(): void;
}

const UNKNOWN: TaskTarget = { kind: 'inline', name: 'unknown', source: '' };

/** Hosts the runs of a thread that has a heap of its own, whatever kind of thread that is. */
export class ThreadRunner implements RunHost {
  readonly threadName: string;
  readonly turn: RunHost['turn'];
  /** Never run. Without an instance, V8 throws away the compiled code that uses the class when the thread idles. */
  readonly specimen = new TaskRun(this, 0, UNKNOWN, undefined);
  readonly #thread: Thread;
  readonly #link: Link;
  readonly #runs = new ById<TaskRun>();
  /** The jobs that have begun and not ended. */
  readonly runs: { readonly size: number } = this.#runs;
  /** An interrupt can overtake its job. */
  readonly #earlyInterrupts = new Set<number>();
  /** Whether each module that a job has asked for has loaded. */
  readonly #loads = new Map<string, boolean>();
  #lastTarget: TaskTarget | undefined;
  #lastFunction!: TaskFunction;

  constructor(thread: Thread, link: Link) {
    this.threadName = thread.name;
    this.turn = link.turn;
    this.#thread = thread;
    this.#link = link;
  }

  /** The caller starts it. */
  add(id: number, target: TaskTarget, terms: Terms | undefined): TaskRun {
    const run = new TaskRun(this, id, target, terms);
    this.#runs.add(id, run);
    if (this.#earlyInterrupts.size === 0) return run;
    if (this.#earlyInterrupts.has(id)) run.interrupt();
    for (const other of this.#earlyInterrupts) if (!isAfter(other, id)) this.#earlyInterrupts.delete(other);
    return run;
  }

  /** For a job that could not be read. */
  refuse(id: number, error: unknown): void {
    this.add(id, UNKNOWN, undefined).fail(error);
  }

  /** Obeys the orders that are about a job. */
  obey(order: Order): void {
    if (order.kind === 'answer') {
      this.#runs.get(order.id)?.answer(order.question, order.failed, order.value);
    } else if (order.kind === 'interrupt') {
      const run = this.#runs.get(order.id);
      if (!run) return void this.#earlyInterrupts.add(order.id);
      run.interrupt();
      // This may be inside another task's call.
      soon(() => run.deliverInterrupt());
    }
  }

  resolve(run: TaskRun): TaskFunction | PromiseLike<TaskFunction> {
    const { target } = run;
    if (target === this.#lastTarget) return this.#lastFunction;
    const { resolver } = this.#thread;
    if ('url' in target && !this.#loads.get(target.url)) return this.#load(run, target.url);
    const fn = resolver.resolve(target);
    if (typeof fn !== 'function') return fn;
    this.#lastTarget = target;
    return (this.#lastFunction = fn);
  }

  now(): number {
    return now() + this.#thread.clockShift;
  }

  poll(): void {
    this.#link.poll();
  }

  say(run: TaskRun, saying: Saying, values: unknown[], transfers?: readonly unknown[]): void {
    this.#link.say(saying as Note, run.id, values, transfers);
  }

  ended(run: TaskRun, failed: boolean, value: unknown, transfers: readonly unknown[] | undefined): void {
    const link = this.#link;
    const spent = !run.upkeep && this.#thread.taskEnded();
    this.#runs.take(run.id);
    try {
      link.finish(
        run.id,
        failed,
        failed ? link.pack(value) : value,
        failed ? undefined : transfers,
        run,
        spent,
      );
    } catch (error) {
      link.finish(
        run.id,
        true,
        link.pack(dataError(`The result of '${run.target.name}'`, error)),
        undefined,
        run,
        spent,
      );
    }
    this.#thread.jobEnded?.();
  }

  /** The first failure of a module is its task's. Before it fails another, the executor may take that one back. */
  async #load(run: TaskRun, url: string): Promise<TaskFunction> {
    try {
      const fn = await this.#thread.resolver.resolve(run.target);
      if (!this.#loads.get(url)) run.say('loaded', []);
      this.#loads.set(url, true);
      return fn;
    } catch (error) {
      const cause = error instanceof TaskLoadError && 'cause' in error ? Object(error.cause) : undefined;
      // A missing export is no failure to load, and a missing file is looked for again at each try.
      if (!cause || (cause.code === 'ERR_MODULE_NOT_FOUND' && String(cause.url) === url)) throw error;
      if (this.#loads.has(url)) await run.ask('reload', []);
      this.#loads.set(url, false);
      throw error;
    }
  }
}
