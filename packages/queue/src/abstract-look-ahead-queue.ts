import { AbstractBlockingQueue } from './abstract-blocking-queue.js';
import { badNumber, checkCount, show } from './checks.js';
import type { LookAheadStore } from './queue-store.js';

/** A queue that an executor can look ahead in. Its store must not hold items back. */
export abstract class AbstractLookAheadQueue<T> extends AbstractBlockingQueue<T> {
  readonly #store: LookAheadStore<T>;
  #listener: ((item: T) => void) | undefined;

  constructor(store: LookAheadStore<T>, capacity: number = Infinity) {
    super(store, checkCount('capacity', capacity, 1));
    this.#store = store;
  }

  /** The item that would be next after `index` polls, or `undefined` for an index outside the queue. */
  peekAt(index: number): T | undefined {
    if (!Number.isInteger(index)) throw badNumber('index', 'an integer', index);
    const store = this.#store;
    return index >= 0 && index < store.size ? store.at(index) : undefined;
  }

  /**
   * Sets the one listener that hears of each accepted item after it has left. An item that goes straight
   * to a waiting consumer counts, so the listener may run inside `offer`.
   */
  onRemove(listener: ((item: T) => void) | undefined): void {
    if (listener !== undefined && typeof listener !== 'function') {
      throw new TypeError(`listener must be a function or undefined, got ${show(listener)}`);
    }
    this.#listener = listener;
  }

  protected override afterRemoving(item: T): void {
    const listener = this.#listener;
    if (listener === undefined) return;
    try {
      listener(item);
    } catch (error) {
      // The item is on its way to the caller and would be lost, so report as an EventTarget does.
      queueMicrotask(() => {
        throw error;
      });
    }
  }
}
