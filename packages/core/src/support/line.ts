/** Distinct items, first in, first out, where any may leave. Each operation is O(1), amortised. */
export class Line<T> {
  size = 0;
  readonly #items = new Set<T>();
  /** Kept between calls: a new iterator would walk past every deleted entry again. */
  #cursor: Iterator<T> | undefined;
  #first: T | undefined;

  get first(): T | undefined {
    if (this.#first === undefined && this.size > 0) {
      this.#first = (this.#cursor ??= this.#items.values()).next().value as T;
    }
    return this.#first;
  }

  add(item: T): void {
    this.size = this.#items.add(item).size;
  }

  delete(item: T): boolean {
    if (item === this.#first) this.#first = undefined;
    if (!this.#items.delete(item)) return false;
    if (--this.size === 0) this.#cursor = undefined;
    return true;
  }

  shift(): T | undefined {
    const item = this.first;
    if (item !== undefined) this.delete(item);
    return item;
  }
}
