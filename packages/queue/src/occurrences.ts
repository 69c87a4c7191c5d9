import { ChurnMap } from './churn-map.js';

interface Neighbours<Place> {
  previous: Place;
  next: Place;
}

/** Where each item is stored. An item may be in many places, which are kept in order. All steps are O(1). */
export class Occurrences<T, Place extends number | object> {
  readonly #first = new ChurnMap<T, Place>();
  /** The places of one item form a circle. An item that is in one place only has no entry. */
  readonly #circles = new ChurnMap<Place, Neighbours<Place>>();

  first(item: T): Place | undefined {
    return this.#first.get(item);
  }

  append(item: T, place: Place): void {
    const first = this.#first.get(item);
    if (first === undefined) {
      this.#first.add(item, place);
      return;
    }
    if (!this.#circles.get(first)) this.#circles.add(first, { previous: first, next: first });
    const last = this.#around(first).previous;
    this.#circles.add(place, { previous: last, next: first });
    this.#around(last).next = place;
    this.#around(first).previous = place;
  }

  prepend(item: T, place: Place): void {
    this.append(item, place);
    this.#first.replace(item, place);
  }

  delete(item: T, place: Place): void {
    const neighbours = this.#circles.get(place);
    if (neighbours === undefined) {
      this.#first.delete(item);
      return;
    }
    const { previous, next } = neighbours;
    this.#circles.delete(place);
    if (previous === next) {
      this.#circles.delete(next);
    } else {
      this.#around(previous).next = next;
      this.#around(next).previous = previous;
    }
    if (this.#first.get(item) === place) this.#first.replace(item, next);
  }

  #around(place: Place): Neighbours<Place> {
    return this.#circles.get(place)!;
  }
}
