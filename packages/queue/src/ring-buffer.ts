import type { LookAheadStore } from './queue-store.js';
import { RingIndex } from './ring-index.js';

const FIRST_LENGTH = 16;
/** A ring of up to this many slots never shrinks, so that bursts of ordinary size reuse it. */
const KEPT_LENGTH = 2048;

function emptySlots<T>(length: number): (T | undefined)[] {
  return new Array<T | undefined>(length).fill(undefined);
}

/**
 * The store of every first-in, first-out queue: a growable ring whose length is a power of two. Removing
 * from the middle leaves a hole, which is skipped until the ring is next rebuilt.
 */
export class RingBuffer<T> implements LookAheadStore<T> {
  size = 0;
  #slots = emptySlots<T>(FIRST_LENGTH);
  #mask = FIRST_LENGTH - 1;
  #head = 0;
  /** The slots from the first item to the last, holes included. All others hold `undefined`. */
  #span = 0;
  #shrinkBelow = 0;
  /** Made by the first lookup, and dropped when the items that it covers have left. No index, no holes. */
  #index: RingIndex<T> | undefined;

  add(item: T): void {
    if (this.#span > this.#mask) this.#rebuild();
    this.#slots[(this.#head + this.#span++) & this.#mask] = item;
    this.size++;
  }

  addFirst(item: T): void {
    if (this.#span > this.#mask) this.#rebuild();
    this.#head = (this.#head - 1) & this.#mask;
    this.#slots[this.#head] = item;
    this.#span++;
    this.size++;
    this.#index?.prepend(item, this.#head);
  }

  shift(): T | undefined {
    if (this.size === 0) return undefined;
    if (this.#index !== undefined) return this.#removeAt(0);
    const head = this.#head;
    const item = this.#slots[head];
    this.#slots[head] = undefined;
    this.#head = (head + 1) & this.#mask;
    this.#span--;
    if (--this.size < this.#shrinkBelow) this.#rebuild();
    return item;
  }

  pop(): T | undefined {
    return this.size === 0 ? undefined : this.#removeAt(this.#span - 1);
  }

  peek(): T | undefined {
    return this.#slots[this.#head];
  }

  peekLast(): T | undefined {
    return this.#slots[(this.#head + this.#span - 1) & this.#mask];
  }

  at(index: number): T | undefined {
    if (this.#span !== this.size && index !== 0) return this.#index!.at(index, this.#head);
    return this.#slots[(this.#head + index) & this.#mask];
  }

  remove(item: T): boolean {
    const slot = this.#find(item);
    if (slot === undefined) return false;
    this.#removeAt((slot - this.#head) & this.#mask);
    return true;
  }

  has(item: T): boolean {
    return this.#find(item) !== undefined;
  }

  clear(): void {
    this.size = this.#span = 0;
    this.#rebuild(FIRST_LENGTH);
  }

  toArray(): T[] {
    return this.#copyTo(new Array<T>(this.size));
  }

  #find(item: T): number | undefined {
    if (this.size === 0) return undefined;
    if (this.#slots[this.#head] === item) return this.#head;
    this.#index ??= new RingIndex(this.#slots);
    return this.#index.find(item, this.#head, this.#span);
  }

  #removeAt(offset: number): T {
    const slot = (this.#head + offset) & this.#mask;
    const item = this.#slots[slot] as T;
    const run = this.#index?.vacate(item, offset, this.#head, this.#span) ?? 1;
    this.#slots[slot] = undefined;
    if (offset === 0) this.#head = (this.#head + run) & this.#mask;
    if (offset === 0 || offset === this.#span - 1) this.#span -= run;
    if (this.#index?.covered === 0) this.#index = undefined;
    if (--this.size < this.#shrinkBelow) this.#rebuild();
    return item;
  }

  /** Leaves the ring at most half full, so the cost is spread over as many steps as there are items. */
  #rebuild(least = Math.min(this.#slots.length, KEPT_LENGTH)): void {
    let length = least;
    while (length < this.size * 2) length *= 2;
    this.#slots = this.#copyTo(emptySlots<T>(length));
    this.#mask = length - 1;
    this.#head = 0;
    this.#span = this.size;
    this.#shrinkBelow = length > KEPT_LENGTH ? length >> 3 : 0;
    this.#index = undefined;
  }

  #copyTo<Target extends (T | undefined)[]>(target: Target): Target {
    for (let offset = 0, count = 0; offset < this.#span; offset++) {
      const item = this.#slots[(this.#head + offset) & this.#mask];
      if (item !== undefined) target[count++] = item;
    }
    return target;
  }
}
