import { ALARMS, SEARCHER, SEATS_USED, SLEEPERS } from './layout.js';

/** Who is parked and who is searching. Both the executor and the threads wake threads through it. */
export class Sleepers {
  readonly #words: Int32Array;

  constructor(words: Int32Array) {
    this.#words = words;
  }

  /** Call after making work visible. Unless a thread is searching, it wakes one to do so. */
  ensureSearcher(): void {
    const words = this.#words;
    for (let seat = this.#firstSleeper(); seat >= 0; seat = this.#firstSleeper()) {
      if (Atomics.load(words, SEARCHER) !== 0 || !this.beginSearch(seat) || this.wake(seat)) return;
      // It woke by itself and may be busy, so it cannot be relied on.
      this.endSearch(seat);
    }
  }

  /** Returns whether the seat is now the searcher. */
  beginSearch(seat: number): boolean {
    const searcher = Atomics.compareExchange(this.#words, SEARCHER, 0, seat + 1);
    return searcher === 0 || searcher === seat + 1;
  }

  endSearch(seat: number): void {
    if (Atomics.load(this.#words, SEARCHER) === seat + 1)
      Atomics.compareExchange(this.#words, SEARCHER, seat + 1, 0);
  }

  add(seat: number): void {
    Atomics.or(this.#words, SLEEPERS + (seat >> 5), 1 << seat);
  }

  /** Returns whether it was among the sleepers. */
  remove(seat: number): boolean {
    return (Atomics.and(this.#words, SLEEPERS + (seat >> 5), ~(1 << seat)) & (1 << seat)) !== 0;
  }

  /** Returns whether it was among the sleepers. */
  wake(seat: number): boolean {
    if (!this.remove(seat)) return false;
    this.alarm(seat);
    return true;
  }

  alarm(seat: number): void {
    Atomics.add(this.#words, ALARMS + seat, 1);
    Atomics.notify(this.#words, ALARMS + seat);
  }

  /** The lowest seat is woken first, so that the higher ones can reach their keep-alive. */
  #firstSleeper(): number {
    const words = this.#words;

    const used = Atomics.load(words, SEATS_USED);
    for (let first = 0; first < used; first += 32) {
      const bits = Atomics.load(words, SLEEPERS + (first >> 5));
      if (bits !== 0) return first + 31 - Math.clz32(bits & -bits);
    }
    return -1;
  }
}
