import type { LookAheadStore } from '@threadmill/queue';
import { Occurrences } from '@threadmill/queue/internal';

const LARGEST_BLOCK = 128;
const SMALLEST_BLOCK = LARGEST_BLOCK / 4;

interface Entry<T> {
  readonly item: T;
  block: Entry<T>[];
}

export interface Order<T> {
  /** Throws if the item cannot be ordered. Without it, a bad first item would fail every later one. */
  check?(item: T): void;
  /** Whether a new item is served before a queued one. Ties must answer `false`. */
  overtakes(item: T, queued: T): boolean;
}

/**
 * Items in serving order, in a list of short sorted blocks: a B-tree of two levels. Adding takes O(log n)
 * comparisons and moves part of one block; the list itself changes once in dozens of steps.
 *
 * Unlike a heap, it has both ends and the next items at hand, and compares only in `add`, before anything
 * changes. So an order that throws or contradicts itself can neither damage it nor keep items from leaving.
 */
export class SortedStore<T> implements LookAheadStore<T> {
  size = 0;
  readonly #order: Order<T>;
  /** Only the first and the last may be below the smallest size, and only a lone block may be empty. */
  #blocks: Entry<T>[][] = [[]];
  /** Made by the first lookup. Dropped when the queue empties, or keeping it has cost more than making it. */
  #index: Occurrences<T, Entry<T>> | undefined;
  #addsSinceLookup = 0;

  constructor(order: Order<T>) {
    this.#order = order;
  }

  add(item: T): void {
    const order = this.#order;
    order.check?.(item);
    let position = this.#blocks.length - 1;
    let block = this.#blocks[position]!;
    let entry: Entry<T>;
    // Equal priorities are the common case, and take one comparison.
    if (this.size === 0 || !order.overtakes(item, block[block.length - 1]!.item)) {
      block.push((entry = { item, block }));
    } else {
      position = this.#findBlock(item);
      block = this.#blocks[position]!;
      block.splice(this.#findPlace(item, block), 0, (entry = { item, block }));
    }
    this.size++;
    if (block.length > LARGEST_BLOCK) this.#split(position);
    if (this.#index === undefined) return;
    if (++this.#addsSinceLookup > this.size) this.#index = undefined;
    else this.#index.append(item, entry);
  }

  shift(): T | undefined {
    return this.#removeFirst();
  }

  pop(): T | undefined {
    const block = this.#blocks[this.#blocks.length - 1]!;
    const entry = block.pop();
    if (block.length === 0 && this.#blocks.length > 1) this.#blocks.pop();
    return this.#release(entry);
  }

  /** `false` for an empty store, and for a tie with the last item. */
  allOvertake(item: T): boolean {
    const last = this.#blocks[this.#blocks.length - 1]!.at(-1);
    return last !== undefined && this.#order.overtakes(last.item, item);
  }

  peek(): T | undefined {
    return this.#blocks[0]![0]?.item;
  }

  at(index: number): T | undefined {
    let block = this.#blocks[0]!;
    for (let next = 1; index >= block.length; block = this.#blocks[next++]!) index -= block.length;
    return block[index]!.item;
  }

  remove(item: T): boolean {
    const entry = this.#find(item);
    if (entry === undefined) return false;
    if (entry === this.#blocks[0]![0]) {
      this.#removeFirst();
      return true;
    }
    const { block } = entry;
    block.splice(block.indexOf(entry), 1);
    if (block.length < SMALLEST_BLOCK && this.#blocks.length > 1) this.#merge(block);
    this.#release(entry);
    return true;
  }

  has(item: T): boolean {
    return this.#find(item) !== undefined;
  }

  clear(): void {
    this.size = 0;
    this.#blocks = [[]];
    this.#index = undefined;
  }

  toArray(): T[] {
    const items: T[] = [];
    for (const block of this.#blocks) for (const { item } of block) items.push(item);
    return items;
  }

  /** The first block whose last item is overtaken. The caller knows that the last block's is. */
  #findBlock(item: T): number {
    let low = 0;
    for (let high = this.#blocks.length - 1; low < high;) {
      const middle = (low + high) >>> 1;
      const block = this.#blocks[middle]!;
      if (this.#order.overtakes(item, block[block.length - 1]!.item)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  #findPlace(item: T, block: readonly Entry<T>[]): number {
    let low = 0;
    for (let high = block.length - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.#order.overtakes(item, block[middle]!.item)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  #split(position: number): void {
    const block = this.#blocks[position]!;
    const upper = block.splice(block.length >>> 1);
    for (const entry of upper) entry.block = upper;
    this.#blocks.splice(position + 1, 0, upper);
  }

  /** Joins a block that has become small with a neighbour. */
  #merge(small: Entry<T>[]): void {
    const position = Math.max(this.#blocks.indexOf(small) - 1, 0);
    const lower = this.#blocks[position]!;
    for (const entry of this.#blocks.splice(position + 1, 1)[0]!) {
      entry.block = lower;
      lower.push(entry);
    }
    if (lower.length > LARGEST_BLOCK) this.#split(position);
  }

  #find(item: T): Entry<T> | undefined {
    const head = this.#blocks[0]![0];
    if (head === undefined || head.item === item) return head;
    if (this.#index === undefined) {
      this.#index = new Occurrences();
      for (const block of this.#blocks) for (const entry of block) this.#index.append(entry.item, entry);
    }
    this.#addsSinceLookup = 0;
    return this.#index.first(item);
  }

  #removeFirst(): T | undefined {
    const block = this.#blocks[0]!;
    const entry = block.shift();
    if (block.length === 0 && this.#blocks.length > 1) this.#blocks.shift();
    return this.#release(entry);
  }

  #release(entry: Entry<T> | undefined): T | undefined {
    if (entry === undefined) return undefined;
    if (--this.size === 0) this.#index = undefined;
    this.#index?.delete(entry.item, entry);
    return entry.item;
  }
}
