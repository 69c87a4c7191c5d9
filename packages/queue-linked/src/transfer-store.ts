import type { LookAheadStore } from '@threadmill/queue';
import { Occurrences, RingBuffer } from '@threadmill/queue/internal';

/** Stands in the ring for one occurrence of an item, so that it can be told from the item's others. */
class Parcel<T> {
  readonly item: T;
  readonly onLeave: (() => void) | undefined;

  constructor(item: T, onLeave: (() => void) | undefined) {
    this.item = item;
    this.onLeave = onLeave;
  }
}

/**
 * A ring in which a producer can follow its own item. While an item has a parcel, later occurrences get
 * one too. Bare occurrences therefore come first, which is how `remove` finds the earliest.
 */
export class TransferStore<T> implements LookAheadStore<T> {
  readonly #ring = new RingBuffer<T | Parcel<T>>();
  #parcels = new Occurrences<T, Parcel<T>>();
  #parcelCount = 0;

  get size(): number {
    return this.#ring.size;
  }

  add(item: T): void {
    if (this.#parcelCount !== 0 && this.#parcels.first(item) !== undefined) this.addTracked(item);
    else this.#ring.add(item);
  }

  /** Returns a function that takes this very occurrence back, without calling `onLeave`. */
  addTracked(item: T, onLeave?: () => void): () => T {
    const parcel = new Parcel(item, onLeave);
    this.#ring.add(parcel);
    this.#parcels.append(item, parcel);
    this.#parcelCount++;
    return () => {
      this.#ring.remove(parcel);
      this.#forget(parcel);
      return item;
    };
  }

  shift(): T | undefined {
    const stored = this.#ring.shift();
    if (!this.#isParcel(stored)) return stored;
    this.#forget(stored);
    stored.onLeave?.();
    return stored.item;
  }

  peek(): T | undefined {
    return this.#unwrap(this.#ring.peek());
  }

  at(index: number): T | undefined {
    return this.#unwrap(this.#ring.at(index));
  }

  remove(item: T): boolean {
    if (this.#ring.remove(item)) return true;
    const parcel = this.#parcels.first(item);
    if (parcel === undefined) return false;
    this.#ring.remove(parcel);
    this.#forget(parcel);
    parcel.onLeave?.();
    return true;
  }

  has(item: T): boolean {
    return this.#parcels.first(item) !== undefined || this.#ring.has(item);
  }

  clear(): void {
    for (const stored of this.#ring.toArray()) if (this.#isParcel(stored)) stored.onLeave?.();
    this.#ring.clear();
    this.#parcels = new Occurrences();
    this.#parcelCount = 0;
  }

  toArray(): T[] {
    return this.#ring.toArray().map((stored) => this.#unwrap(stored) as T);
  }

  #isParcel(stored: T | Parcel<T> | undefined): stored is Parcel<T> {
    return this.#parcelCount !== 0 && stored instanceof Parcel;
  }

  #unwrap(stored: T | Parcel<T> | undefined): T | undefined {
    return this.#isParcel(stored) ? stored.item : stored;
  }

  #forget(parcel: Parcel<T>): void {
    this.#parcels.delete(parcel.item, parcel);
    this.#parcelCount--;
  }
}
