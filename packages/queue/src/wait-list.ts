import { watchLimits, type WaitLimits } from './wait-limits.js';

/** A producer or a consumer that may have to wait. */
export interface Request<R> {
  readonly limits: WaitLimits;
  /** Adds or removes the item in the store. */
  readonly act: () => R;
  /** Gets `undefined` when time ran out. */
  readonly resolve: (result: R | undefined) => void;
  readonly reject: (reason: unknown) => void;
}

export interface Waiter<R> {
  readonly request: Request<R>;
  readonly unwatch: () => void;
  previous: Waiter<R> | undefined;
  next: Waiter<R> | undefined;
  settled: boolean;
}

interface WaitHooks {
  /** A last chance to serve: an item may have come due while the event loop was busy. */
  beforeTimeout(): void;
  afterGivingUp(): void;
}

/**
 * Waiters in order of arrival. A waiter leaves the list in the same step that settles it, so it is either
 * served or gives up, never both: that is why a timeout or an abort cannot swallow an item.
 */
export class WaitList<R> {
  size = 0;
  #head: Waiter<R> | undefined;
  #tail: Waiter<R> | undefined;
  readonly #hooks: WaitHooks | undefined;

  constructor(hooks?: WaitHooks) {
    this.#hooks = hooks;
  }

  add(request: Request<R>): void {
    if (request.limits.timeoutMs <= 0) return request.resolve(undefined);
    const unwatch = watchLimits(request.limits, () => {
      if (!request.limits.signal?.aborted) this.#hooks?.beforeTimeout();
      if (!waiter.settled) this.#giveUp(waiter);
    });
    const waiter: Waiter<R> = { request, unwatch, previous: this.#tail, next: undefined, settled: false };
    if (this.#tail === undefined) this.#head = waiter;
    else this.#tail.next = waiter;
    this.#tail = waiter;
    this.size++;
  }

  /** The longest waiting. An abort listener that runs before ours may use the queue, hence the check. */
  first(): Waiter<R> | undefined {
    while (this.#head?.request.limits.signal?.aborted) this.#giveUp(this.#head);
    return this.#head;
  }

  resolve(waiter: Waiter<R>, result: R | undefined): void {
    this.#unlink(waiter);
    waiter.request.resolve(result);
  }

  reject(waiter: Waiter<R>, reason: unknown): void {
    this.#unlink(waiter);
    waiter.request.reject(reason);
  }

  #giveUp(waiter: Waiter<R>): void {
    const { signal } = waiter.request.limits;
    if (signal?.aborted) this.reject(waiter, signal.reason);
    else this.resolve(waiter, undefined);
    this.#hooks?.afterGivingUp();
  }

  #unlink(waiter: Waiter<R>): void {
    const { previous, next } = waiter;
    waiter.settled = true;
    waiter.unwatch();
    if (previous === undefined) this.#head = next;
    else previous.next = next;
    if (next === undefined) this.#tail = previous;
    else next.previous = previous;
    this.size--;
  }
}
