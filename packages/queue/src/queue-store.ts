/**
 * Holds a queue's items and decides their order. The queue does the rest: capacity, waiting and checks.
 * A method that throws must leave the store as it was.
 */
export interface QueueStore<T> {
  readonly size: number;
  /** Called only when the queue has room, and never with `undefined`. */
  add(item: T): void;
  /** Removes the next item. A store may hold items back by returning `undefined`. */
  shift(): T | undefined;
  peek(): T | undefined;
  /** Removes one occurrence, matching as `Array.prototype.includes` does. */
  remove(item: T): boolean;
  has(item: T): boolean;
  clear(): void;
  /** A new array of the items in serving order. */
  toArray(): T[];
}

export interface LookAheadStore<T> extends QueueStore<T> {
  /** The item at `index` in serving order. Called only with `0 <= index < size`. */
  at(index: number): T | undefined;
}
