/** Up to here, finding a repeat by scanning beats keeping a map. */
const SCANNED = 24;

/** Numbers the objects of one message in order of appearance. */
export class SeenObjects {
  readonly #first = new Array<object | undefined>(SCANNED).fill(undefined);
  count = 0;
  #all: Map<object | undefined, number> | undefined;

  /** Gives an earlier object's number, or -1 for a new one. */
  indexOrAdd(value: object): number {
    const first = this.#first;
    const count = this.count;
    if (count < SCANNED) {
      for (let index = 0; index < count; index++) if (first[index] === value) return index;
      first[count] = value;
    } else {
      const all = (this.#all ??= new Map(first.map((each, index) => [each, index])));
      const index = all.get(value);
      if (index !== undefined) return index;
      all.set(value, count);
    }
    this.count = count + 1;
    return -1;
  }

  clear(): void {
    for (let index = Math.min(this.count, SCANNED) - 1; index >= 0; index--) this.#first[index] = undefined;
    this.count = 0;
    this.#all = undefined;
  }
}
