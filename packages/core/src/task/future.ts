import { checkWait } from '../support/checks.js';
import { TimeoutError } from '../support/errors.js';
import type { FutureState, Settlement } from './settlement.js';
import { Timer } from '../support/timer.js';

/** A task's result to come: a promise that can also be inspected and cancelled. It settles exactly once. */
export interface Future<R> extends Promise<R> {
  readonly state: FutureState;
  /**
   * A task that has not started never runs. A running one is interrupted, unless told otherwise. Either
   * way the future settles now. Returns `false` if it had settled already.
   */
  cancel(mayInterruptIfRunning?: boolean): boolean;
  isDone(): boolean;
  isCancelled(): boolean;
  /** The result, or a `TimeoutError` after `timeoutMs`, which leaves the task running. */
  get(timeoutMs?: number): Promise<R>;
}

/** The reading side of a `Settlement`. */
export class SettlementFuture<R> implements Future<R> {
  static {
    // Libraries that ask `instanceof Promise` before they wait should wait.
    Object.setPrototypeOf(this.prototype, Promise.prototype);
  }

  readonly #settlement: Settlement<R>;

  constructor(settlement: Settlement<R>) {
    this.#settlement = settlement;
  }

  /** `undefined` for anything but a future that this copy of the package made. */
  static settlementOf(future: object): Settlement | undefined {
    return #settlement in future ? future.#settlement : undefined;
  }

  get [Symbol.toStringTag](): string {
    return 'Future';
  }

  get state(): FutureState {
    if (!this.#settlement.done) this.#settlement.refresh();
    return this.#settlement.state;
  }

  cancel(mayInterruptIfRunning = true): boolean {
    return !this.#settlement.done && this.#settlement.cancel(mayInterruptIfRunning);
  }

  isDone(): boolean {
    const state = this.state;
    return state !== 'pending' && state !== 'running';
  }

  isCancelled(): boolean {
    return this.#settlement.state === 'cancelled';
  }

  get(timeoutMs = Infinity): Promise<R> {
    return new Promise((resolve, reject) => {
      const timer = new Timer(checkWait('timeoutMs', timeoutMs), () => {
        if (!this.isDone()) reject(new TimeoutError(`No result within ${timeoutMs} ms; the task goes on`));
      });
      void this.then(resolve, reject).then(() => timer.cancel());
    });
  }

  then<A = R, B = never>(
    onValue?: ((value: R) => A | PromiseLike<A>) | null,
    onError?: ((error: any) => B | PromiseLike<B>) | null, // eslint-disable-line @typescript-eslint/no-explicit-any
  ): Promise<A | B> {
    return this.#settlement.promise.then(onValue, onError);
  }

  catch<B = never>(onError?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<R | B> {
    return this.#settlement.promise.catch(onError);
  }

  finally(onSettled?: (() => void) | null): Promise<R> {
    return this.#settlement.promise.finally(onSettled);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Future { <${this.#settlement.state}> }`;
  }
}
