import { nextTurn, now, RealTimer } from '@threadmill/core/internal';
import { AWAKE, BELL, DOZING, EXECUTOR_STATE, PARKED, WAKE_AT } from './layout.js';
import { SpinBudget } from './spin-budget.js';

/** How long after its last news the executor keeps polling, if a core is spare. */
const POLL_MS = 0.06;
/** Checks between two turns of the event loop while polling: a few microseconds' worth. */
const CHECKS_PER_TURN = 60;
/** The longest that it blocks for a lone job when it cannot poll. */
const HANDOVER_MS = 0.06;
/** The longest that a result waits for a dozing executor. */
const DOZE_MS = 2;
/** After news this far apart, another turn would find nothing. */
const SPARSE_MS = 0.5;
/** Dozing pays only if claims come closer together than this. */
const DOZE_BELOW_MS = 0.25;

export interface Watched {
  hasNews(): boolean;
  aboutToSleep(): void;
  /** Lets the executor collect. Returns how many claims that brought. */
  deliver(): number;
  /** Whether jobs are under way, on few enough threads to leave a core for polling. */
  worthPolling(): boolean;
  /** If the threads have plenty left to claim, the position from which they would soon need more. */
  lowWaterMark(): number | undefined;
  /** If all that is under way is one job that has not been seen claimed, the position after it. */
  soleJobEnd(): number | undefined;
}

/**
 * How the executor waits for its threads: it polls, dozes or parks. Every look at the news is a turn of
 * the event loop of its own, so timers and I/O always get theirs.
 */
export class Doorbell {
  readonly #words: Int32Array;
  readonly #watched: Watched;
  readonly #budget = new SpinBudget();
  #dozeTimer: RealTimer | undefined;
  #state = AWAKE;
  #listening = false;
  #closed = false;
  #newsAt = -Infinity;
  #polling = false;
  #brisk = false;
  #justDelivered = false;

  constructor(words: Int32Array, watched: Watched) {
    this.#words = words;
    this.#watched = watched;
    nextTurn(this.#turn);
  }

  get asleep(): boolean {
    return this.#state !== AWAKE;
  }

  /** For when a thread died, perhaps half way through ringing. */
  rouse(): void {
    Atomics.add(this.#words, BELL, 1);
    Atomics.notify(this.#words, BELL);
  }

  close(): void {
    this.#closed = true;
    this.#dozeTimer?.cancel();
    // A wait that is never notified would keep the lane's memory for ever.
    Atomics.notify(this.#words, BELL);
  }

  readonly #turn = (): void => {
    if (this.#closed) return;
    const watched = this.#watched;
    const mark = this.#justDelivered && this.#brisk ? watched.lowWaterMark() : undefined;
    this.#justDelivered = false;
    if (mark !== undefined) return this.#doze(mark);
    if (watched.hasNews()) return this.#deliver();
    if (!this.#keepsPolling()) return this.#rest();
    for (let check = 0; check < CHECKS_PER_TURN; check++) if (watched.hasNews()) return this.#deliver();
    nextTurn(this.#turn);
  };

  #keepsPolling(): boolean {
    const inTime = now() - this.#newsAt < POLL_MS;
    if (!this.#polling)
      return (this.#polling = inTime && this.#watched.worthPolling() && this.#budget.allows());
    if (!inTime) this.#budget.record(false);
    return (this.#polling = inTime);
  }

  /** While work flows, what to do next is decided a turn later, when those who were woken have submitted again. */
  #deliver(): void {
    const time = now();
    const sparse = time - this.#newsAt > SPARSE_MS;
    if (this.#polling) this.#budget.record(time - this.#newsAt < POLL_MS);
    this.#polling = false;
    const claims = this.#watched.deliver();
    this.#brisk = time - this.#newsAt < claims * DOZE_BELOW_MS;
    this.#newsAt = time;
    this.#justDelivered = true;
    if (sparse && !this.#brisk && !this.#closed) this.#sleep(PARKED, this.#hasNews);
    else nextTurn(this.#turn);
  }

  /** A lone job in a brisk exchange will end at once, so one ring can serve for its claim and its result. */
  #rest(): void {
    const end = this.#brisk ? this.#watched.soleJobEnd() : undefined;
    if (end === undefined) return this.#sleep(PARKED, this.#hasNews);
    // A moment's blocking hands the core over at half the cost of going through the event loop.
    Atomics.store(this.#words, WAKE_AT, end);
    const rung = this.#announce(DOZING);
    if (this.#hasNews() || Atomics.wait(this.#words, BELL, rung, HANDOVER_MS) !== 'timed-out') this.#wake();
    else this.#sleep(PARKED, this.#hasNews);
  }

  readonly #hasNews = (): boolean => this.#watched.hasNews();

  #doze(mark: number): void {
    Atomics.store(this.#words, WAKE_AT, mark);
    this.#dozeTimer ??= new RealTimer(DOZE_MS, () => {
      this.#dozeTimer = undefined;
      if (this.#state === DOZING) this.#wake();
    });
    this.#sleep(DOZING, () => this.#watched.lowWaterMark() === undefined);
  }

  /** Returns the bell's value from before anybody could have seen the state. */
  #announce(state: number): number {
    const rung = Atomics.load(this.#words, BELL);
    Atomics.store(this.#words, EXECUTOR_STATE, (this.#state = state));
    this.#watched.aboutToSleep();
    return rung;
  }

  #sleep(state: number, missedRing: () => boolean): void {
    const rung = this.#announce(state);
    // News from before the store rang no bell.
    if (missedRing()) return this.#stayAwake();
    if (this.#listening) return;
    const wait = Atomics.waitAsync(this.#words, BELL, rung);
    if (!wait.async) return this.#stayAwake();
    this.#listening = true;
    void wait.value.then(this.#rung);
  }

  #stayAwake(): void {
    Atomics.store(this.#words, EXECUTOR_STATE, (this.#state = AWAKE));
    nextTurn(this.#turn);
  }

  readonly #rung = (): void => {
    this.#listening = false;
    if (this.#state !== AWAKE) this.#wake();
  };

  #wake(): void {
    // The words may belong to a successor by now.
    if (this.#closed) return;
    Atomics.store(this.#words, EXECUTOR_STATE, (this.#state = AWAKE));
    if (this.#watched.hasNews()) this.#deliver();
    else nextTurn(this.#turn);
  }
}

/** A thread's side: call after any news. `position` is that of its latest claim; without one, it is urgent. */
export function ring(words: Int32Array, position?: number): void {
  const state = Atomics.load(words, EXECUTOR_STATE);
  if (state === AWAKE) return;
  if (state === DOZING && position !== undefined && ((position - Atomics.load(words, WAKE_AT)) | 0) < 0)
    return;
  // If this fails, the executor has been awake since the news, or another thread is ringing.
  if (Atomics.compareExchange(words, EXECUTOR_STATE, state, AWAKE) !== state) return;
  Atomics.add(words, BELL, 1);
  Atomics.notify(words, BELL);
}
