export interface WaitOptions {
  /** Ends the wait, which then rejects with the signal's reason and leaves the queue as it was. */
  signal?: AbortSignal | undefined;
}

/**
 * A queue whose producers and consumers can wait. "Blocking" means an awaitable wait, served first come,
 * first served. `undefined` means empty, so it is refused as an item.
 */
export interface BlockingQueue<T> extends Iterable<T>, AsyncIterable<T> {
  readonly size: number;
  /** `Infinity` when unbounded. */
  readonly capacity: number;
  readonly remainingCapacity: number;

  /** Adds the item if that needs no wait. */
  offer(item: T): boolean;
  /** Removes the next item if that needs no wait. */
  poll(): T | undefined;
  peek(): T | undefined;
  put(item: T, options?: WaitOptions): Promise<void>;
  take(options?: WaitOptions): Promise<T>;
  offerWithin(item: T, timeoutMs: number): Promise<boolean>;
  pollWithin(timeoutMs: number): Promise<T | undefined>;
  /** Removes one occurrence of the item. */
  remove(item: T): boolean;
  has(item: T): boolean;
  /** Removes up to `max` items and returns them in serving order. A negative `max` gives none. */
  drain(max?: number): T[];
  clear(): void;

  /** Lets an executor's `configure` change the capacity. Shrinking drops nothing. */
  setCapacity?(capacity: number): void;
  /**
   * Removes the item to give up under overload. Without this method, that is the next item. If `incoming`,
   * which the room is wanted for, is the better one to give up, it removes nothing and returns that.
   */
  evict?(incoming?: T): T | undefined;
  /**
   * The item that would be next after `index` polls. With `onRemove`, it lets an executor look ahead.
   * It is called for every task, with small and nearly consecutive indexes, so it must be cheap.
   */
  peekAt?(index: number): T | undefined;
  /**
   * Sets the one listener that hears of each stored item that leaves, by any method, after it has left.
   * It is how an executor settles a task that someone else took from its queue.
   */
  onRemove?(listener: ((item: T) => void) | undefined): void;
}
