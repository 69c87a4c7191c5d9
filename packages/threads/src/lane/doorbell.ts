import { nextTurn, now, RealTimer } from '@threadmill/core/internal';
import { AWAKE, BELL, DOZING, EXECUTOR_STATE, PARKED, WAKE_AT } from './layout.js';

/** The longest that a result waits for a dozing executor. */
const DOZE_MS = 4;
/** The longest that it blocks for a lone job, which it does only if its last news is this fresh. */
const HANDOVER_MS = 0.06;
const FRESH_MS = 0.25;

export interface Watched {
  hasNews(): boolean;
  aboutToSleep(): void;
  /** Lets the executor collect. */
  deliver(): void;
  /** If the threads have plenty left to claim and no note is unread, the position from which they would soon need more. */
  lowWaterMark(): number | undefined;
  /** If just one job is under way, the position after all that is published. */
  soleJobEnd(): number | undefined;
}

/**
 * How the executor waits for its threads. Every look at the news is a turn of the event loop of its own, so
 * timers and I/O always get theirs.
 */
export class Doorbell {
  readonly #words: Int32Array;
  readonly #watched: Watched;
  #dozeTimer: RealTimer | undefined;
  #state = AWAKE;
  #listening = false;
  #closed = false;
  #newsAt = 0;

  constructor(words: Int32Array, watched: Watched) {
    this.#words = words;
    this.#watched = watched;
    nextTurn(this.#look);
  }

  get asleep(): boolean {
    return this.#state !== AWAKE;
  }

  close(): void {
    this.#closed = true;
    this.#dozeTimer?.cancel();
    // A wait that is never notified would keep the lane's memory for ever.
    Atomics.notify(this.#words, BELL);
  }

  readonly #look = (): void => {
    if (this.#closed) return;
    if (!this.#watched.hasNews() && !this.#handOver()) return this.#sleep(PARKED);
    this.#newsAt = now();
    this.#watched.deliver();
    // By the next turn, those whom the results woke have submitted again.
    nextTurn(this.#dozeOrLook);
  };

  readonly #dozeOrLook = (): void => {
    const mark = this.#closed ? undefined : this.#watched.lowWaterMark();
    if (mark === undefined) return this.#look();
    Atomics.store(this.#words, WAKE_AT, mark);
    this.#dozeTimer ??= new RealTimer(DOZE_MS, () => {
      this.#dozeTimer = undefined;
      if (this.#state === DOZING) this.#wake();
    });
    this.#sleep(DOZING);
  };

  /** In a brisk exchange a lone job ends at once, and blocking for it is quicker than the event loop. */
  #handOver(): boolean {
    const end = now() - this.#newsAt < FRESH_MS ? this.#watched.soleJobEnd() : undefined;
    if (end === undefined) return false;
    // As a dozer, whom the job's claim does not wake.
    Atomics.store(this.#words, WAKE_AT, end);
    const rung = this.#announce(DOZING);
    if (!this.#watched.hasNews()) Atomics.wait(this.#words, BELL, rung, HANDOVER_MS);
    this.#setState(AWAKE);
    return this.#watched.hasNews();
  }

  #setState(state: number): void {
    Atomics.store(this.#words, EXECUTOR_STATE, (this.#state = state));
  }

  /** Returns the bell's value from before anybody could have seen the state. */
  #announce(state: number): number {
    const rung = Atomics.load(this.#words, BELL);
    this.#setState(state);
    this.#watched.aboutToSleep();
    return rung;
  }

  #sleep(state: number): void {
    const watched = this.#watched;
    const rung = this.#announce(state);
    // News from before the store rang no bell.
    if (state === PARKED ? watched.hasNews() : watched.lowWaterMark() === undefined) return this.#stayAwake();
    if (this.#listening) return;
    const wait = Atomics.waitAsync(this.#words, BELL, rung);
    if (!wait.async) return this.#stayAwake();
    this.#listening = true;
    void wait.value.then(this.#rung);
  }

  #stayAwake(): void {
    this.#setState(AWAKE);
    nextTurn(this.#look);
  }

  readonly #rung = (): void => {
    this.#listening = false;
    if (this.#state !== AWAKE) this.#wake();
  };

  #wake(): void {
    // The words may belong to a successor by now.
    if (this.#closed) return;
    this.#setState(AWAKE);
    this.#look();
  }
}

/** A thread's side: call after any news. `position` is that of its latest claim; without one, it is urgent. */
export function ring(words: Int32Array, position?: number): void {
  const state = Atomics.load(words, EXECUTOR_STATE);
  if (state === AWAKE) return;
  if (state === DOZING && position !== undefined && ((position - Atomics.load(words, WAKE_AT)) | 0) < 0)
    return;
  Atomics.add(words, BELL, 1);
  Atomics.notify(words, BELL);
}
