import { Occurrences } from './occurrences.js';

/**
 * What a ring buffer needs once items are looked up or removed from its middle: where each item is, and how
 * to step over the holes. A slot is a position in the array; an offset is a distance from the head.
 */
export class RingIndex<T> {
  /** How many slots from the head are indexed. Every hole is among them. Later items cost nothing yet. */
  covered = 0;
  readonly #slots: readonly (T | undefined)[];
  readonly #mask: number;
  readonly #places = new Occurrences<T, number>();
  /** The length of each run of holes, under its first and its last slot. Other entries are stale. */
  readonly #runs = new Map<number, number>();
  /** The item that `at` found last, and the number of items before it. The next call is usually near. */
  #cursorOffset = 0;
  #cursorRank = 0;

  constructor(slots: readonly (T | undefined)[]) {
    this.#slots = slots;
    this.#mask = slots.length - 1;
  }

  /** The slot of the item's first occurrence. */
  find(item: T, head: number, span: number): number | undefined {
    for (; this.covered < span; this.covered++) {
      const slot = (head + this.covered) & this.#mask;
      this.#places.append(this.#slots[slot] as T, slot);
    }
    return this.#places.first(item);
  }

  at(rank: number, head: number): T | undefined {
    if (rank < this.#cursorRank - rank) this.#cursorOffset = this.#cursorRank = 0;
    for (; this.#cursorRank < rank; this.#cursorRank++) {
      this.#cursorOffset += 1 + this.#runAt(head + this.#cursorOffset + 1);
    }
    for (; this.#cursorRank > rank; this.#cursorRank--) {
      this.#cursorOffset -= 1 + this.#runAt(head + this.#cursorOffset - 1);
    }
    return this.#slots[(head + this.#cursorOffset) & this.#mask];
  }

  prepend(item: T, slot: number): void {
    this.#places.prepend(item, slot);
    this.covered++;
    this.#cursorOffset++;
    this.#cursorRank++;
  }

  /** Notes that an item leaves, and returns the length of the run of holes that its slot is now part of. */
  vacate(item: T, offset: number, head: number, span: number): number {
    const slot = (head + offset) & this.#mask;
    const isLast = offset === span - 1;
    const before = offset === 0 ? 0 : this.#runAt(slot - 1);
    const after = isLast ? 0 : this.#runAt(slot + 1);
    const run = before + 1 + after;
    if (offset < this.covered) this.#places.delete(item, slot);

    if (offset === this.#cursorOffset && !isLast) {
      this.#cursorOffset += 1 + after;
    } else if (offset <= this.#cursorOffset) {
      if (isLast) this.#cursorOffset -= 1 + before;
      this.#cursorRank--;
    }

    if (offset === 0) {
      this.covered -= run;
      this.#cursorOffset -= run;
    } else if (isLast) {
      this.covered = Math.min(this.covered, span - run);
    } else {
      this.#runs.set((slot - before) & this.#mask, run).set((slot + after) & this.#mask, run);
    }
    return run;
  }

  /** The length of the run that starts or ends at this position, or 0 if an item is there. */
  #runAt(position: number): number {
    const slot = position & this.#mask;
    return this.#slots[slot] === undefined ? this.#runs.get(slot)! : 0;
  }
}
