import { SLICE } from '../wire/messages.js';

/** The id of the job that either side may still take, or 0. Ids are odd. */
const OFFERED = 0;
/** How many notes that can flood are on their way. */
const UNHEARD = 1;
const INTERRUPT_COUNT = 2;
/** The latest interrupts' ids. Each goes by message too, so one that is overwritten is only late. */
const INTERRUPTS = 3;
const RING = 64;

/** What a page and its worker tell each other without a turn of the event loop, if they can share memory. */
export class SharedSignals {
  readonly #words: Int32Array;
  #polled = 0;

  constructor(readonly memory = new SharedArrayBuffer(4 * (INTERRUPTS + RING))) {
    this.#words = new Int32Array(memory);
  }

  get offered(): number {
    return Atomics.load(this.#words, OFFERED);
  }

  offer(id: number): void {
    Atomics.store(this.#words, OFFERED, id);
  }

  /** Only one side succeeds. */
  take(id: number): boolean {
    return Atomics.compareExchange(this.#words, OFFERED, id, 0) === id;
  }

  interrupt(id: number): void {
    const count = Atomics.load(this.#words, INTERRUPT_COUNT);
    Atomics.store(this.#words, INTERRUPTS + (count & (RING - 1)), id);
    Atomics.add(this.#words, INTERRUPT_COUNT, 1);
  }

  /** The worker's side: the id of an interrupted job that it has not been given yet, or 0. */
  nextInterrupt(): number {
    if (this.#polled === Atomics.load(this.#words, INTERRUPT_COUNT)) return 0;
    const place = this.#polled & (RING - 1);
    this.#polled = (this.#polled + 1) | 0;
    return Atomics.load(this.#words, INTERRUPTS + place);
  }

  /** The worker's side: blocks while the page is far behind. */
  said(): void {
    let unheard = Atomics.add(this.#words, UNHEARD, 1) + 1;
    for (; unheard >= SLICE; unheard = Atomics.load(this.#words, UNHEARD)) {
      Atomics.wait(this.#words, UNHEARD, unheard);
    }
  }

  heard(): void {
    if (Atomics.sub(this.#words, UNHEARD, 1) === SLICE / 2) Atomics.notify(this.#words, UNHEARD);
  }
}
