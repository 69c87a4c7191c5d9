import { AbstractLookAheadQueue } from '@threadmill/queue';
import { checkOptions } from '@threadmill/queue/internal';
import { defaultOrder, orderBy } from './priority-order.js';
import { SortedStore } from './sorted-store.js';

export interface PriorityBlockingQueueOptions<T> {
  /**
   * Negative when `a` is served before `b`, as for `Array.prototype.sort`. By default objects go by
   * `priority`, higher first, and numbers and strings ascend.
   */
  compare?: ((a: T, b: T) => number) | undefined;
  /** Unbounded by default. */
  capacity?: number | undefined;
}

/** Serves items by priority, ties first in, first out. An item's place is fixed when it is added. */
export class PriorityBlockingQueue<T> extends AbstractLookAheadQueue<T> {
  readonly #store: SortedStore<T>;
  readonly #pop = (): T | undefined => this.#store.pop();

  constructor(options: PriorityBlockingQueueOptions<T> = {}) {
    checkOptions(options, ['compare', 'capacity']);
    const { compare, capacity } = options;
    const store = new SortedStore<T>(compare === undefined ? defaultOrder : orderBy(compare));
    super(store, capacity);
    this.#store = store;
  }

  override get [Symbol.toStringTag](): string {
    return 'PriorityBlockingQueue';
  }

  /** Removes the item that would be served last, unless `incoming` ranks below them all: that is returned. */
  evict(incoming?: T): T | undefined {
    if (incoming !== undefined && this.#store.allOvertake(incoming)) return incoming;
    return this.pollUsing(this.#pop);
  }
}
