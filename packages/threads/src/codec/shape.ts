/** Longer lists of keys belong to dictionaries, and seldom recur. */
const MAX_BYTES = 1024;
const SLOTS = 128;
/** How many shapes share a slot. */
const WAYS = 4;

/** Makes a record, passes it to `remember`, and only then reads its values, which may refer to it. */
export type RecordMaker = (remember: (record: object) => void, read: () => unknown) => object;

/**
 * A record's keys with their encoded bytes. Keys recur, and copying or comparing them four bytes at a time
 * beats spelling them out. Every message still carries its keys, so the two ends need not agree on a cache.
 */
export class Shape {
  readonly slot: number;
  readonly keys: readonly string[];
  /** In bytes, 4 at least. */
  readonly size: number;
  /** For the encoder: the last message that had these keys, and which of its `RECORD`s did. */
  message = -1;
  index = 0;
  /** For the decoder: how many records it has made by hand, and what makes them from then on. */
  uses = 0;
  maker: RecordMaker | undefined = undefined;
  /** The last one overlaps its neighbour, unless `size` is a multiple of 4. */
  readonly #words: number[] = [];

  /** From keys that lie encoded between `start` and `end`. */
  constructor(slot: number, keys: readonly string[], view: DataView, start: number, end: number) {
    this.slot = slot;
    this.keys = keys;
    this.size = end - start;
    if (this.size > MAX_BYTES) return;
    for (let at = start; at < end; at += 4) this.#words.push(view.getInt32(Math.min(at, end - 4), true));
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

  isAt(view: DataView, start: number): boolean {
    const words = this.#words;
    const last = words.length - 1;
    for (let index = 0; index < last; index++) {
      if (view.getInt32(start + 4 * index, true) !== words[index]) return false;
    }
    return view.getInt32(start + this.size - 4, true) === words[last];
  }
}

/** The latest few shapes for each hash of keys. */
export class ShapeCache {
  readonly #slots = Array.from({ length: SLOTS }, (): Shape[] => []);
  /** The shape that last came after one of each slot. Trying it first mostly spares the hashing. */
  readonly #after = new Array<Shape | undefined>(SLOTS).fill(undefined);
  #last = 0;

  at(slot: number): readonly Shape[] {
    return this.#slots[slot]!;
  }

  find(keys: readonly string[]): Shape | undefined {
    const guess = this.#after[this.#last];
    let shape = guess?.hasKeys(keys) ? guess : undefined;
    if (!shape) {
      const shapes = this.#slots[slotOf(keys)]!;
      for (let way = 0; !shape && way < shapes.length; way++)
        if (shapes[way]!.hasKeys(keys)) shape = shapes[way];
      this.#after[this.#last] = shape;
    }
    if (shape) this.#last = shape.slot;
    return shape;
  }

  add(shape: Shape): Shape {
    const shapes = this.#slots[shape.slot]!;
    if (shape.size <= MAX_BYTES && shapes.unshift(shape) > WAYS) shapes.pop();
    return shape;
  }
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

/** Code of its own for one shape lets V8 see each key as a constant. Gives nothing where it cannot be made. */
export function compileMaker(keys: readonly string[]): RecordMaker | undefined {
  // In a literal, this key sets the prototype.
  if (keys.includes('__proto__')) return undefined;
  const names = keys.map((key) => JSON.stringify(key));
  const blank = names.map((name) => `${name}: undefined`).join();
  const reads = names.map((name) => `record[${name}] = read();`).join('');
  try {
    return new Function(
      'remember',
      'read',
      `const record = {${blank}}; remember(record); ${reads} return record;`,
    ) as RecordMaker;
  } catch {
    // --disallow-code-generation-from-strings
    return undefined;
  }
}
