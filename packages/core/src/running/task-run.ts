import { CONSUMED, type Saying, type Terms } from '../contracts/conversation.js';
import { isThenable, show } from '../support/checks.js';
import { CancellationError, TaskDataError } from '../support/errors.js';
import type { TaskTarget } from '../task/callable.js';
import { scopes, TaskScope, type ScopeHost } from '../task/current-task.js';
import { unpackThrown, type ThrownWire } from './error-wire.js';
import type { TaskFunction } from './inline-function.js';
import { dataError } from './parcel.js';

/** What a run needs from wherever it is: a worker, a process, or the submitting thread. */
export interface RunHost {
  readonly threadName: string;
  /** The time on the executor's clock. */
  now(): number;
  resolve(run: TaskRun): TaskFunction | PromiseLike<TaskFunction>;
  /** Takes in the interrupts and answers that have arrived, without a turn of the event loop. */
  poll(): void;
  /** Where `poll` cannot see an interrupt: gives a turn of the event loop, if one is due. */
  readonly turn?: (() => Promise<void> | undefined) | undefined;
  /** It may block until the submitter has caught up, and throws if a value cannot cross. */
  say(run: TaskRun, saying: Saying, values: unknown[], transfers?: readonly unknown[]): void;
  /** `value` is the result or what was thrown. `transfers` is what the task gave to `transfer()`. */
  ended(run: TaskRun, failed: boolean, value: unknown, transfers: readonly unknown[] | undefined): void;
}

interface Question {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const SUBJECTS: Partial<Record<Saying, string>> = {
  progress: 'The progress of',
  yield: 'A value yielded by',
  call: "A callback's argument from",
};

function isGenerator(value: unknown): boolean {
  const tag = (value as { [Symbol.toStringTag]?: unknown } | null | undefined)?.[Symbol.toStringTag];
  return tag === 'Generator' || tag === 'AsyncGenerator';
}

/** One run of one task, on any kind of thread: it finds the function, calls it, and keeps its conversation. */
export class TaskRun implements ScopeHost {
  readonly id: number;
  readonly target: TaskTarget;
  /** On the executor's clock, when the task's own code began, if it is timed. Loading is no part of its run. */
  startedAt: number | undefined = undefined;
  runMs: number | undefined = undefined;
  readonly #host: RunHost;
  readonly #terms: Terms | undefined;
  readonly #scope: TaskScope;
  #interrupted = false;
  #questions: Map<number, Question> | undefined;
  #asked = CONSUMED;
  #consumed = 0;

  constructor(host: RunHost, id: number, target: TaskTarget, terms: Terms | undefined) {
    this.#host = host;
    this.id = id;
    this.target = target;
    this.#terms = terms;
    this.#scope = new TaskScope(this, terms?.upkeep ? undefined : target.name);
  }

  get threadName(): string {
    return this.#host.threadName;
  }

  get upkeep(): boolean {
    return this.#terms?.upkeep === true;
  }

  /**
   * Runs as much of the task as it can before returning. It never throws. It calls the task itself, since every
   * error that a task makes pays for each frame below it.
   */
  start(args: readonly unknown[], timed: boolean, loaded?: TaskFunction): void {
    const scope = this.#scope;
    const terms = this.#terms;
    let result: unknown;
    try {
      const fn = loaded ?? this.#host.resolve(this);
      if (typeof fn !== 'function') {
        return void fn.then(
          (found) => this.start(args, timed, found),
          (error) => this.fail(error),
        );
      }
      if (this.#interrupted) scope.view.throwIfInterrupted();
      if (timed || terms?.limited) this.startedAt = this.#host.now();
      if (terms) result = this.#callOnTerms(fn, args, terms);
      else result = args.length === 1 ? scopes().run(scope, fn, args[0]) : scopes().run(scope, fn, ...args);
      if (isThenable(result)) {
        return void Promise.resolve(result).then(
          (value) => this.#succeed(value),
          (error) => this.fail(error),
        );
      }
    } catch (error) {
      return this.fail(error);
    }
    this.#succeed(result);
  }

  fail(error: unknown): void {
    this.#end(true, error);
  }

  /** The task sees it when it next checks. Its signal aborts then, or at `deliverInterrupt`. */
  interrupt(): void {
    this.#interrupted = true;
  }

  /** It runs the task's abort listeners, so it needs a moment at which user code may run. */
  deliverInterrupt(): void {
    const scope = this.#scope;
    // The news may have been picked up by another task, whose context the listeners must not inherit.
    if (scope.open) scopes().run(scope, () => scope.interrupt());
    else scope.interrupt();
    this.#hangUp();
  }

  interruptPending(): boolean {
    this.#host.poll();
    return this.#interrupted;
  }

  progress(value: unknown): void {
    if (this.#terms?.progress) this.say('progress', [value]);
  }

  say(saying: Saying, values: unknown[], transfers?: readonly unknown[]): void {
    try {
      this.#host.say(this, saying, values, transfers);
    } catch (error) {
      throw dataError(`${SUBJECTS[saying]} '${this.target.name}'`, error);
    }
  }

  /** Says something that the submitter answers. Nobody has to wait for the answer. */
  ask(saying: Saying, values: unknown[], transfers?: readonly unknown[]): Promise<unknown> {
    const question = ++this.#asked;
    const answer = this.#answerTo(question);
    try {
      if (this.#interrupted || !this.#scope.open) this.#hangUp();
      else this.say(saying, [question, ...values], transfers);
    } catch (error) {
      this.#takeQuestion(question)?.reject(error);
    }
    return answer;
  }

  answer(question: number, failed: boolean, value: unknown): void {
    if (question === CONSUMED) this.#consumed = value as number;
    const waiting = this.#takeQuestion(question);
    if (failed) waiting?.reject(unpackThrown(value as ThrownWire));
    else waiting?.resolve(value);
  }

  #answerTo(question: number): Promise<unknown> {
    const answer = new Promise((resolve, reject) =>
      (this.#questions ??= new Map()).set(question, { resolve, reject }),
    );
    answer.catch(() => {});
    return answer;
  }

  #takeQuestion(question: number): Question | undefined {
    const waiting = this.#questions?.get(question);
    this.#questions?.delete(question);
    return waiting;
  }

  #hangUp(): void {
    for (const question of this.#questions?.keys() ?? []) {
      const why = this.#interrupted ? 'was interrupted' : 'has ended';
      this.#takeQuestion(question)?.reject(
        new CancellationError(`'${this.target.name}' ${why}, so it cannot call back`),
      );
    }
  }

  #callOnTerms(fn: TaskFunction, args: readonly unknown[], terms: Terms): unknown {
    if (terms.limited) this.say('began', [this.startedAt]);
    const own = args.map((arg, place) => (terms.callbacks.includes(place) ? this.#callbackAt(place) : arg));
    return scopes().run(this.#scope, () =>
      terms.window > 0 ? this.#stream(fn(...own), terms.window) : fn(...own),
    );
  }

  #callbackAt(place: number): TaskFunction {
    const scope = this.#scope;
    // Buffers that were marked for some other value are meant for the result.
    return (...args) =>
      this.ask('call', [place, ...args], args.includes(scope.lastMarked) ? scope.takeTransfers() : undefined);
  }

  /** Leaving either loop, as an interrupt does, runs the generator's `finally`. */
  async #stream(result: unknown, window: number): Promise<void> {
    const source = (isThenable(result) ? await result : result) as Iterable<unknown> | AsyncIterable<unknown>;
    let yielded = 0;
    const send = (value: unknown): Promise<void> | undefined => {
      this.say('yield', [value], this.#scope.takeTransfers());
      this.#scope.view.throwIfInterrupted();
      if (++yielded - this.#consumed >= window) return this.#waitUntilConsumed(yielded - window + 1);
      return this.#host.turn?.()?.then(this.#scope.view.throwIfInterrupted);
    };
    if (Object(source) === source && Symbol.asyncIterator in source) {
      for await (const value of source) await send(value);
    } else if (Object(source) === source && Symbol.iterator in source) {
      for (const value of source) {
        const full = send(isThenable(value) ? await value : value);
        if (full) await full;
      }
    } else {
      throw new TypeError(
        `stream() needs a generator, and '${this.target.name}' gave ${show(source)}. Use submit()`,
      );
    }
  }

  async #waitUntilConsumed(count: number): Promise<void> {
    while (this.#consumed < count) await this.#answerTo(CONSUMED);
  }

  #succeed(value: unknown): void {
    let refusal: unknown;
    try {
      // Nobody receives the result of a thread's upkeep.
      if (typeof value === 'object' && this.target.kind !== 'closure' && isGenerator(value) && !this.upkeep) {
        refusal = new TaskDataError(
          `The result of '${this.target.name}' cannot cross threads: it is a generator. Use stream() in place of submit()`,
        );
      }
    } catch {
      // A proxy's trap threw. Copying it gives the verdict.
    }
    this.#end(refusal !== undefined, refusal ?? value);
  }

  #end(failed: boolean, value: unknown): void {
    const host = this.#host;
    this.#scope.close();
    if (this.#questions) this.#hangUp();
    if (this.startedAt !== undefined) {
      this.runMs = host.now() - this.startedAt;
      // Ahead of the result, which may take long to cross.
      if (this.#terms?.limited) this.say('ended', [this.runMs]);
    }
    host.ended(this, failed, value, this.#scope.takeTransfers());
  }
}
