export type FutureState = 'pending' | 'running' | 'succeeded' | 'failed' | 'cancelled' | 'rejected';
export type FinalState = Exclude<FutureState, 'pending' | 'running'>;

interface Deferred<R> {
  promise: Promise<R>;
  resolve(value: R): void;
  reject(error: unknown): void;
}

function defer<R>(): Deferred<R> {
  let resolve!: Deferred<R>['resolve'];
  let reject!: Deferred<R>['reject'];
  const promise = new Promise<R>((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  return { promise, resolve, reject };
}

/**
 * The writing side of a `Future`. It settles in two steps, so that an executor can record an outcome now
 * and wake its waiters on a later turn. Its promise is made on demand: a queued task does not pay for one.
 */
export abstract class Settlement<R = unknown> {
  state: FutureState = 'pending';
  /** The result or the error, once done. */
  value: unknown = undefined;
  /** `null` once announced with nobody waiting. */
  #deferred: Deferred<R> | null | undefined = undefined;

  /** Brings `state` up to date, where that takes asking. */
  abstract refresh(): void;
  /** Returns whether this call cancelled it. */
  abstract cancel(mayInterruptIfRunning: boolean): boolean;

  get done(): boolean {
    return this.state !== 'pending' && this.state !== 'running';
  }

  get promise(): Promise<R> {
    if (this.#deferred !== null) return (this.#deferred ??= defer<R>()).promise;
    return this.state === 'succeeded' ? Promise.resolve(this.value as R) : Promise.reject(this.value);
  }

  /** Fixes the outcome. Only the first call counts, and returns `true`. */
  record(state: FinalState, value: unknown): boolean {
    if (this.done) return false;
    this.state = state;
    this.value = value;
    return true;
  }

  /** Wakes the waiters, once, after `record`. If `loud`, an error that nobody observes is unhandled. */
  announce(loud: boolean = this.state !== 'cancelled'): void {
    if (this.state === 'succeeded') {
      this.#deferred?.resolve(this.value as R);
      this.#deferred = null;
    } else if (this.#deferred || loud) {
      (this.#deferred ??= defer<R>()).reject(this.value);
    } else {
      this.#deferred = null;
    }
  }
}
