import { ALARMS, NAPPER, SEARCHER, SEATS_USED, SLEEPERS } from './layout.js';

/** Who is parked and who is searching. Both the executor and the threads wake threads through it. */
export class Sleepers {
  readonly #words: Int32Array;

  constructor(words: Int32Array) {
    this.#words = words;
  }

  /**
   * Call after making work visible. Unless a thread is spinning or napping, it wakes one. Nothing rests on
   * that one, which may be stuck in a task's leftovers: the next call wakes another.
   */
  wakeOne(): void {
    const words = this.#words;
    for (let seat = this.#firstSleeper(); seat >= 0; seat = this.#firstSleeper()) {
      if (Atomics.load(words, SEARCHER) !== 0 || Atomics.load(words, NAPPER) !== 0 || this.wake(seat)) return;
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

  /** Returns whether the seat is now the napper. */
  beginNap(seat: number): boolean {
    return Atomics.compareExchange(this.#words, NAPPER, 0, seat + 1) === 0;
  }

  endNap(seat: number): void {
    Atomics.compareExchange(this.#words, NAPPER, seat + 1, 0);
  }

  /** For when no more work is about to follow, so nothing is gained by letting it gather. */
  endAnyNap(): void {
    const napper = Atomics.load(this.#words, NAPPER);
    if (napper === 0 || Atomics.load(this.#words, SEARCHER) !== 0) return;
    if (Atomics.compareExchange(this.#words, NAPPER, napper, 0) === napper) this.alarm(napper - 1);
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
    // A plain read will do: the executor counts a seat before it publishes anything that the seat could miss.
    const used = words[SEATS_USED]!;
    for (let first = 0; first < used; first += 32) {
      const bits = Atomics.load(words, SLEEPERS + (first >> 5));
      if (bits !== 0) return first + 31 - Math.clz32(bits & -bits);
    }
    return -1;
  }
}
