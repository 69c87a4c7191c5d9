import { BEYOND_LATIN1 } from './format.js';

/** Longer lists of keys belong to dictionaries, and seldom recur. */
const MAX_BYTES = 512;
const SLOTS = 256;

/**
 * An object's keys with their encoded bytes. Keys recur, and copying or comparing them four bytes at a time
 * beats spelling them out. Every object still carries its keys, so the two ends need not agree on a cache.
 */
export class Shape {
  readonly keys: readonly string[];
  /** In bytes, 4 at least. */
  readonly size: number;
  /** The last one overlaps its neighbour, unless `size` is a multiple of 4. */
  readonly #words: number[] = [];

  private constructor(keys: readonly string[], view: DataView, start: number, end: number) {
    this.keys = keys;
    this.size = end - start;
    for (let at = start; at < end; at += 4) this.#words.push(view.getInt32(Math.min(at, end - 4), true));
  }

  /** From keys that lie encoded between `start` and `end`, if they are worth keeping. */
  static of(keys: readonly string[], view: DataView, start: number, end: number): Shape | undefined {
    // The padding before a wide string depends on where it lies.
    if (end - start > MAX_BYTES || keys.some((key) => BEYOND_LATIN1.test(key))) return undefined;
    return new Shape(keys, view, start, end);
  }

  hasKeys(keys: readonly string[]): boolean {
    const own = this.keys;
    if (keys.length !== own.length) return false;
    for (let index = 0; index < own.length; index++) if (keys[index] !== own[index]) return false;
    return true;
  }

  writeTo(view: DataView, start: number): void {
    const words = this.#words;
    const last = words.length - 1;
    for (let index = 0; index < last; index++) view.setInt32(start + 4 * index, words[index]!, true);
    view.setInt32(start + this.size - 4, words[last]!, true);
  }

  /** Counts and lengths come before what they describe, so this never reads far past other keys' end. */
  isAt(view: DataView, start: number): boolean {
    const words = this.#words;
    const last = words.length - 1;
    for (let index = 0; index < last; index++) {
      if (view.getInt32(start + 4 * index, true) !== words[index]) return false;
    }
    return view.getInt32(start + this.size - 4, true) === words[last];
  }
}

export function newShapeCache(): (Shape | undefined)[] {
  return new Array<Shape | undefined>(SLOTS).fill(undefined);
}

/** Where a cache keeps these keys' shape. */
export function slotOf(keys: readonly string[]): number {
  let hash = 0;
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index]!;
    hash = (hash * 31 + key.length * 7 + (key === '' ? 0 : key.charCodeAt(0))) & (SLOTS - 1);
  }
  return hash;
}
