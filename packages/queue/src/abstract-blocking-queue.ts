import type { BlockingQueue, WaitOptions } from './blocking-queue.js';
import { checkCount, checkItem } from './checks.js';
import { INSPECT, inspectQueue } from './inspect-queue.js';
import type { QueueStore } from './queue-store.js';
import { takingIterator } from './taking-iterator.js';
import { checkLimits } from './wait-limits.js';
import { WaitList, type Request } from './wait-list.js';

/**
 * A blocking queue over a {@link QueueStore}. Extend it to write your own.
 *
 * Every change serves the waiters before it returns. So producers wait only while the queue is full,
 * consumers only while the store gives nothing, and a newcomer cannot overtake either. No method that adds
 * or removes calls another public one, so a subclass may override `offer` in terms of `put`, or the reverse.
 */
export abstract class AbstractBlockingQueue<T> implements BlockingQueue<T> {
  static {
    Object.defineProperty(this.prototype, INSPECT, { value: inspectQueue, writable: true, configurable: true });
  }

  readonly #store: QueueStore<T>;
  #capacity: number;
  readonly #producers = new WaitList<true>();
  readonly #consumers = new WaitList<T | undefined>({
    beforeTimeout: () => this.serveWaiters(),
    afterGivingUp: () => this.afterServing(),
  });
  readonly #add = (item: T): void => this.#store.add(item);
  readonly #shift = (): T | undefined => this.#store.shift();

  /** With a capacity of 0, an item passes through the store only when both sides are there. */
  constructor(store: QueueStore<T>, capacity: number = Infinity) {
    this.#store = store;
    this.#capacity = checkCount('capacity', capacity, 0);
  }

  get [Symbol.toStringTag](): string {
    return this.constructor.name;
  }

  get size(): number {
    return this.#store.size;
  }

  get capacity(): number {
    return this.#capacity;
  }

  get remainingCapacity(): number {
    return Math.max(0, this.#capacity - this.#store.size);
  }

  offer(item: T): boolean {
    if (item === undefined || this.#consumers.size !== 0) return this.offerUsing(this.#add, item);
    const store = this.#store;
    if (store.size >= this.#capacity) return false;
    store.add(item);
    return true;
  }

  poll(): T | undefined {
    if (this.#hasWaiters()) return this.pollUsing(this.#shift);
    const item = this.#store.shift();
    if (item !== undefined) this.afterRemoving(item);
    return item;
  }

  peek(): T | undefined {
    return this.#store.peek();
  }

  put(item: T, options?: WaitOptions): Promise<void> {
    return this.putUsing(this.#add, item, Infinity, options, () => {});
  }

  /** A promise cannot hold a thenable: such an item is removed, and the result then follows it. */
  take(options?: WaitOptions): Promise<T> {
    return this.takeUsing(this.#shift, Infinity, options) as Promise<T>;
  }

  offerWithin(item: T, timeoutMs: number, options?: WaitOptions): Promise<boolean> {
    return this.putUsing(this.#add, item, timeoutMs, options, Boolean);
  }

  pollWithin(timeoutMs: number, options?: WaitOptions): Promise<T | undefined> {
    return this.takeUsing(this.#shift, timeoutMs, options);
  }

  remove(item: T): boolean {
    if (item === undefined || !this.#store.remove(item)) return false;
    if (this.#hasWaiters()) this.serveWaiters();
    this.afterRemoving(item);
    return true;
  }

  has(item: T): boolean {
    return item !== undefined && this.#store.has(item);
  }

  drain(max: number = Infinity): T[] {
    if (typeof max === 'number' && max < 0) return [];
    checkCount('max', max, 0);
    if (this.#consumers.size !== 0) this.serveWaiters();
    const items: T[] = [];
    try {
      while (items.length < max) {
        const item = this.#extract(this.#shift);
        if (item === undefined) break;
        items.push(item);
      }
    } catch (error) {
      // Throwing now would lose what is already out. The next call meets the same fault.
      if (items.length === 0) throw error;
    }
    this.#afterRemovingAll(items);
    return items;
  }

  clear(): void {
    const items = this.#store.toArray();
    this.#store.clear();
    this.#afterRemovingAll(items);
  }

  /** Iterates over a snapshot in serving order, and removes nothing. */
  [Symbol.iterator](): IterableIterator<T> {
    return this.#store.toArray().values();
  }

  /** Takes items until the loop is left. Thenables arrive as they are. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined> {
    return takingIterator<T>((request) => this.#consume({ ...request, act: this.#shift }));
  }

  /** `offer`, with another way of adding to the store. */
  protected offerUsing(add: (item: T) => void, item: T): boolean {
    checkItem(item);
    const { size } = this.#store;
    if (size >= this.#capacity && (size > 0 || this.#consumers.first() === undefined)) return false;
    add(item);
    if (this.#consumers.size !== 0) this.serveWaiters();
    return true;
  }

  /** `poll`, with another way of removing from the store. */
  protected pollUsing(shift: () => T | undefined): T | undefined {
    if (this.#consumers.size !== 0) this.serveWaiters();
    const item = this.#extract(shift);
    if (item === undefined) return undefined;
    if (this.#hasWaiters()) this.serveWaiters();
    this.afterRemoving(item);
    return item;
  }

  /**
   * `offerWithin`, with another way of adding to the store. `result` shapes the answer; a `then` would
   * add a tick, and producers would no longer resume in the order in which they were served.
   */
  protected putUsing<R>(
    add: (item: T) => void,
    item: T,
    timeoutMs: number,
    options: WaitOptions | undefined,
    result: (added: boolean) => R,
  ): Promise<R> {
    return new Promise((resolve, reject) => {
      const limits = checkLimits(timeoutMs, options);
      if (this.offerUsing(add, item)) return resolve(result(true));
      const act = (): true => {
        add(item);
        return true;
      };
      this.#producers.add({ limits, act, resolve: (added) => resolve(result(added === true)), reject });
    });
  }

  /** `pollWithin`, with another way of removing from the store. */
  protected takeUsing(
    shift: () => T | undefined,
    timeoutMs: number,
    options: WaitOptions | undefined,
  ): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      this.#consume({ limits: checkLimits(timeoutMs, options), act: shift, resolve, reject });
    });
  }

  protected get waitingConsumers(): number {
    return this.#consumers.first() === undefined ? 0 : this.#consumers.size;
  }

  /** Changes the capacity. Shrinking drops nothing. */
  protected resize(capacity: number): void {
    this.#capacity = checkCount('capacity', capacity, 0);
    this.serveWaiters();
  }

  /** Serves every waiter that can be served. Call it when the store releases an item that it held back. */
  protected serveWaiters(): void {
    for (;;) {
      while (this.#store.size < this.#capacity && this.#admitProducer());
      if (!this.#serveConsumer()) break;
    }
    this.afterServing();
  }

  /** Runs when a consumer starts or stops waiting, and after each change while one waits. Must not throw. */
  protected afterServing(): void {}

  /** Runs for each item that has left the store, once the queue is whole again. Must not throw. */
  protected afterRemoving(_item: T): void {}

  #hasWaiters(): boolean {
    return this.#producers.size !== 0 || this.#consumers.size !== 0;
  }

  #consume(request: Request<T | undefined>): void {
    const item = this.pollUsing(request.act);
    if (item !== undefined) return request.resolve(item);
    this.#consumers.add(request);
    this.afterServing();
  }

  #extract(shift: () => T | undefined): T | undefined {
    if (this.#capacity === 0) while (this.#store.size === 0 && this.#admitProducer());
    return shift();
  }

  /** Settles the first producer, if there is one. If the store refuses its item, it alone hears of that. */
  #admitProducer(): boolean {
    const producer = this.#producers.first();
    if (producer === undefined) return false;
    try {
      this.#producers.resolve(producer, producer.request.act());
    } catch (error) {
      this.#producers.reject(producer, error);
    }
    return true;
  }

  /** Settles the first consumer, if there is one and the store has an item or an error for it. */
  #serveConsumer(): boolean {
    const consumer = this.#consumers.first();
    if (consumer === undefined) return false;
    let item: T | undefined;
    try {
      item = this.#extract(consumer.request.act);
    } catch (error) {
      this.#consumers.reject(consumer, error);
      return true;
    }
    if (item === undefined) return false;
    this.#consumers.resolve(consumer, item);
    this.afterRemoving(item);
    return true;
  }

  #afterRemovingAll(items: readonly T[]): void {
    if (this.#hasWaiters()) this.serveWaiters();
    for (const item of items) this.afterRemoving(item);
  }
}
