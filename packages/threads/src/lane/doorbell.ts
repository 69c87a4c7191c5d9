import { nextTurn, now, RealTimer } from '@threadmill/core/internal';
import { AWAKE, BELL, DOZING, EXECUTOR_STATE, PARKED, WAKE_AT } from './layout.js';

/** The longest that a result waits for a dozing executor. */
const DOZE_MS = 4;
/** The longest that it blocks for a lone job. */
const HANDOVER_MS = 0.06;
/** For this long after a turn that brought news, a lone job is handed over, and may end before the next turn. */
const BRISK_MS = 0.5;

export interface Watched {
  /** Whether a thread has written a result or a note. */
  hasRecord(): boolean;
  /** That, or a claim. */
  hasNews(): boolean;
  /** `hasRecord` for some microseconds, if a thread seems to be at work on another core. */
  spinForRecord(): boolean;
  aboutToSleep(): void;
  /** Lets the executor collect. A call `inPassing` is followed by one that is not, on the next turn. */
  deliver(inPassing: boolean): void;
  /** If the threads have plenty left to claim and no note is unread, the position from which they would soon need more. */
  lowWaterMark(): number | undefined;
  /** If just one job is under way, the position after all that is published. */
  soleJobEnd(): number | undefined;
}

/**
 * How the executor waits for its threads. Every look at the news is a turn of the event loop of its own, and
 * glances between two looks end after `BRISK_MS`, so timers and I/O always get theirs.
 */
export class Doorbell {
  /** While it is `AWAKE`, a look is due. Only this class writes it. */
  state = AWAKE;
  readonly #words: Int32Array;
  readonly #watched: Watched;
  #dozeTimer: RealTimer | undefined;
  #listening = false;
  #closed = false;
  /** When a look last found news. */
  #newsAt = -Infinity;
  /** Whether a glance has delivered since then. */
  #glanced = false;

  constructor(words: Int32Array, watched: Watched) {
    this.#words = words;
    this.#watched = watched;
    nextTurn(this.#look);
  }

  close(): void {
    this.#closed = true;
    this.#dozeTimer?.cancel();
    // A wait that is never notified would keep the lane's memory for ever.
    Atomics.notify(this.#words, BELL);
  }

  /** Takes a lone job's result ahead of the look that is due. Call it in a microtask. */
  readonly glance = (): void => {
    if (this.#closed || this.state !== AWAKE || now() - this.#newsAt >= BRISK_MS || !this.#handOver()) return;
    this.#glanced = true;
    this.#watched.deliver(true);
  };

  readonly #look = (): void => {
    if (this.#closed) return;
    const time = now();
    const glanced = this.#glanced;
    const heard = (glanced || time - this.#newsAt < BRISK_MS) && this.#handOver();
    if (!heard && !glanced && !this.#watched.hasNews()) return this.#sleep(PARKED);
    this.#newsAt = time;
    this.#glanced = false;
    this.#watched.deliver(false);
    // By the next turn, those whom the results woke have submitted again.
    nextTurn(this.#dozeOrLook);
  };

  readonly #dozeOrLook = (): void => {
    const mark = this.#closed ? undefined : this.#watched.lowWaterMark();
    if (mark === undefined) return this.#look();
    Atomics.store(this.#words, WAKE_AT, mark);
    this.#dozeTimer ??= new RealTimer(DOZE_MS, () => {
      this.#dozeTimer = undefined;
      if (this.state === DOZING) this.#wake();
    });
    this.#sleep(DOZING);
  };

  /** In a brisk exchange a lone job ends at once, and waiting here is quicker than the event loop. Returns whether it has news. */
  #handOver(): boolean {
    const watched = this.#watched;
    const end = watched.soleJobEnd();
    if (end === undefined) return false;
    if (watched.spinForRecord()) return true;
    // As a dozer, whom the job's claim does not wake.
    Atomics.store(this.#words, WAKE_AT, end);
    const rung = this.#announce(DOZING);
    const heard = watched.hasRecord() || Atomics.wait(this.#words, BELL, rung, HANDOVER_MS) !== 'timed-out';
    this.#setState(AWAKE);
    return heard;
  }

  #setState(state: number): void {
    Atomics.store(this.#words, EXECUTOR_STATE, (this.state = state));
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
    if (this.state !== AWAKE) this.#wake();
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
