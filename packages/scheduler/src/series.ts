import { CancellationError } from '@threadmill/core';
import { captureContext, isThenable, onAbort, Settlement, type Deferral } from '@threadmill/core/internal';
import type { SeriesPlan } from './schedule-options.js';

export interface SeriesOwner<R> {
  isShutdown(): boolean;
  /** Has one run made at `dueAt`. `onGone` is called when it has settled and is on no thread. */
  book(dueAt: number, onGone: () => void): Deferral<R>;
  ended(): void;
}

/**
 * A periodic task. It has one run at a time, and books the next only when that one has left its thread,
 * which after a timeout is later than its failure. So runs never overlap.
 */
export class Series<R> extends Settlement<never> {
  dueAt: number;
  readonly #plan: SeriesPlan<R>;
  readonly #context = captureContext();
  /** Let go at the end, and with it the task's arguments. */
  #owner: SeriesOwner<R> | undefined;
  #run: Deferral<R>;
  #runs = 0;
  /** How many runs have had their outcome passed on. */
  #delivered = 0;
  #unwatch: (() => void) | undefined;

  constructor(plan: SeriesPlan<R>, owner: SeriesOwner<R>) {
    super();
    this.#plan = plan;
    this.#owner = owner;
    this.dueAt = plan.firstDueAt;
    this.#run = this.#book(owner);
  }

  /** The latest run. Until `begin`, it tells whether the executor took the task at all. */
  get run(): Settlement<R> {
    return this.#run.settlement;
  }

  begin(): void {
    const { signal } = this.#plan.runOptions;
    this.#unwatch =
      signal && onAbort(signal, () => this.stop('its signal aborted', { cause: signal.reason }));
    this.#watchRun();
  }

  refresh(): void {
    this.run.refresh();
    if (!this.done) this.state = this.run.state === 'running' ? 'running' : 'pending';
  }

  cancel(mayInterruptIfRunning: boolean): boolean {
    if (!this.#end('cancelled', new CancellationError('The series was cancelled'))) return false;
    this.run.cancel(mayInterruptIfRunning);
    return true;
  }

  /** Ends the series unless a run is under way, and returns whether it did. */
  remove(): boolean {
    const { run } = this;
    this.#run.withdraw();
    if (!run.done) return false;
    if (run === this.run) this.#deliver(this.#runs);
    this.cancel(false);
    return this.state === 'cancelled';
  }

  /** Ends the series now, and interrupts its run. */
  stop(why: string, options?: ErrorOptions): void {
    if (this.#cancelBecause(why, options)) this.run.cancel(true);
  }

  /** For a shutdown: a run that has started finishes and is delivered, and the series ends with it. */
  windDown(): void {
    this.#run.withdraw();
  }

  #book(owner: SeriesOwner<R>): Deferral<R> {
    this.#runs++;
    return owner.book(this.dueAt, () => this.#runGone());
  }

  #watchRun(): void {
    const number = this.#runs;
    const deliver = (): void => this.#deliver(number);
    this.run.promise.then(deliver, deliver);
  }

  #runGone(): void {
    if (this.done) return;
    this.dueAt = this.#plan.nextDueAt(this.#runs);
    this.#deliver(this.#runs);
    if (this.#owner?.isShutdown()) this.#cancelBecause('its executor was shut down');
    if (!this.#owner) return;
    this.#run = this.#book(this.#owner);
    this.#watchRun();
    // A run that was not accepted is never reported gone, so the series could not go on.
    const { state, value, done } = this.run;
    if (done) this.#end(state === 'cancelled' ? state : 'failed', value, state !== 'cancelled');
  }

  /** Called when the run's promise settles and when the run is gone; whichever is first counts. */
  #deliver(number: number): void {
    if (this.done || number <= this.#delivered) return;
    this.#delivered = number;
    const { state, value } = this.run;
    const { onResult, onError, stopOnError } = this.#plan;
    if (state === 'cancelled') return void this.#end('cancelled', value);
    if (state === 'succeeded') return onResult && this.#call(onResult, value as R);
    if (stopOnError) this.#end('failed', value, onError === undefined);
    if (onError) this.#call(onError, value);
    else if (!stopOnError) this.#call((error) => this.#run.report(error), value);
  }

  #call<A>(callback: (argument: A) => unknown, argument: A): void {
    const report = (error: unknown): void => this.#run.report(error);
    const call = (): void => {
      try {
        const result = callback(argument);
        if (isThenable(result)) result.then(undefined, report);
      } catch (error) {
        report(error);
      }
    };
    if (this.#context) this.#context.runInAsyncScope(call);
    else call();
  }

  #cancelBecause(why: string, options?: ErrorOptions): boolean {
    return this.#end('cancelled', new CancellationError(`The series was cancelled: ${why}`, options));
  }

  #end(state: 'cancelled' | 'failed', error: unknown, loud = false): boolean {
    if (!this.record(state, error)) return false;
    this.#unwatch?.();
    this.#owner?.ended();
    this.#owner = undefined;
    this.announce(loud);
    return true;
  }
}
