import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { TaskTarget } from '@threadmill/core';
import { dataError, unwrapValues } from '@threadmill/core/internal';
import { now } from '../wire/clock.js';
import { Decoder } from '../codec/decoder.js';
import type { JobMessage } from '../wire/messages.js';
import type { DeskAddress } from './desk.js';
import { ring } from './doorbell.js';
import * as at from './layout.js';
import { Sleepers } from './sleepers.js';
import { SpinBudget } from './spin-budget.js';

/** How long a searcher spins before it parks. */
const SPIN_MS = 0.1;
/** Each job earns this much more, up to the cap: under heavy flow the executor's own pauses are longer. */
const CREDIT_PER_JOB_MS = 0.004;
const MAX_CREDIT_MS = 1;
/** Spinning is worth it only if the last wait for work was shorter than this, plus the credit. */
const FLOWING_MS = 0.25;
/** Jobs this short are bound by the executor, not by the threads: a second thread only gets in its way. */
const TINY_JOB_MS = 0.005;
/** How long such a thread stands aside, and so the most that a job waits should a long one come along. */
const NAP_MS = 0.5;

export type Found = 'job' | 'nothing' | 'halt';

/** A thread's end of the ring of slots: how it finds its next job, and how it waits for one. */
export class Inbox {
  /** The job that `take` found. */
  target!: TaskTarget;
  args: unknown[] = [];
  wantsProgress = false;
  readonly #lane: Int32Array;
  readonly #desk: Int32Array;
  readonly #port: MessagePort;
  readonly #seat: number;
  readonly #maySpin: boolean;
  readonly #decoder: Decoder;
  readonly #sleepers: Sleepers;
  readonly #budget = new SpinBudget();
  readonly #targets = new Map<number, TaskTarget>();
  #targetOffset = -1;
  /** Every slot before this is claimed or revoked. */
  #position: number;
  #jobsBegun = at.FIRST_POSITION;
  #flowing = false;
  #creditMs = 0;
  /** It has napped and found nothing to do since, so it leaves the search to the thread that keeps up. */
  #standingAside = false;
  /** 0 unless parked. */
  #parkedAt = 0;

  constructor({ lane, desk, port, seat }: DeskAddress, cores: number) {
    this.#lane = new Int32Array(lane);
    this.#desk = new Int32Array(desk);
    this.#port = port;
    this.#seat = seat;
    this.#maySpin = cores > 1;
    this.#decoder = new Decoder(lane);
    this.#sleepers = new Sleepers(this.#lane);
    this.#position = Atomics.load(this.#lane, at.HEAD);
  }

  get interrupted(): boolean {
    return Atomics.load(this.#desk, at.INTERRUPT) === this.#jobsBegun;
  }

  /** Throws if the job's arguments cannot be read. The job is this thread's all the same. */
  take(): Found {
    for (;;) {
      const ready = this.#seek();
      // After the slot, so that an order given before the slot was published is never missed.
      const order = Atomics.load(this.#desk, at.ORDER);
      if (order === at.HALT) return 'halt';
      if (order === at.JOB_SENT) return this.#receive();
      if (!ready) return 'nothing';
      const position = this.#position;
      const expected = at.slotWord(position, at.READY);
      const claim = at.slotWord(position, at.claimBy(this.#seat));
      this.#position = (position + 1) | 0;
      if (Atomics.compareExchange(this.#lane, at.slotAt(position), expected, claim) === expected) {
        return this.#read(position, claim);
      }
    }
  }

  /** Call after any rest: the ring may have gone round so often that the old position looks current. */
  resume(time: number): void {
    this.#position = Atomics.load(this.#lane, at.HEAD);
    if (this.#parkedAt === 0) return;
    this.#sleepers.remove(this.#seat);
    const waitedMs = time - this.#parkedAt;
    this.#flowing = waitedMs < FLOWING_MS + this.#creditMs;
    this.#creditMs = Math.max(0, this.#creditMs - waitedMs);
    this.#parkedAt = 0;
  }

  /** Call before giving the event loop a turn, which can take any time. */
  pause(): void {
    ring(this.#lane, this.#position);
    this.#standDown();
  }

  /** Call when this thread will take no more jobs. */
  leave(): void {
    ring(this.#lane);
    this.#standDown();
  }

  /**
   * Waits for work in the cheapest way that fits. Returns `undefined` if there may be some now, else a
   * promise for when there may be, after which the thread must `resume`. `jobMs` is how long recent jobs took.
   */
  wait(jobMs: number): Promise<unknown> | undefined {
    ring(this.#lane);
    const since = now();
    const seat = this.#seat;
    const alarm = Atomics.load(this.#lane, at.ALARMS + seat);
    const spins = this.#flowing && this.#maySpin && !this.#standingAside && this.#sleepers.beginSearch(seat);
    if (spins && this.#budget.allows() && this.#spin(since)) return undefined;
    this.#sleepers.endSearch(seat);
    if (
      this.#flowing &&
      jobMs < TINY_JOB_MS &&
      this.#nap(alarm, this.#standingAside || (this.#maySpin && !spins))
    )
      return undefined;
    this.#standingAside = false;
    this.#sleepers.add(seat);
    // Work from before the bit was set woke nobody.
    const wait = this.#hasWork() ? undefined : Atomics.waitAsync(this.#lane, at.ALARMS + seat, alarm);
    if (!wait?.async) return void this.#sleepers.remove(seat);
    this.#parkedAt = since;
    return wait.value;
  }

  /** For a thread that will not look at the slots for a while: another takes over the search. */
  #standDown(): void {
    this.#sleepers.endSearch(this.#seat);
    if (this.#seek()) this.#sleepers.ensureSearcher();
  }

  /** Returns whether there is work or has been meanwhile, so that there is no call to park. */
  #nap(alarm: number, asReserve: boolean): boolean {
    const head = Atomics.load(this.#lane, at.HEAD);
    if (this.#hasWork()) return true;
    if (!this.#sleepers.nap(this.#seat, alarm, NAP_MS, asReserve)) return false;
    return (this.#standingAside = this.#hasWork() || Atomics.load(this.#lane, at.HEAD) !== head);
  }

  #spin(since: number): boolean {
    const until = since + SPIN_MS + this.#creditMs;
    let found: boolean;
    let time: number;
    // The clock is read last, so work that was found only after losing the core counts as a miss.
    do {
      found = this.#hasWork();
      time = now();
    } while (!found && time < until);
    this.#creditMs = Math.max(0, Math.min(this.#creditMs, until - time));
    this.#budget.record(time < until);
    return found;
  }

  #hasWork(): boolean {
    return this.#seek() || Atomics.load(this.#desk, at.ORDER) !== at.NO_ORDER;
  }

  /** Moves to the first slot that is neither claimed nor revoked, and says whether it is ready. */
  #seek(): boolean {
    const lane = this.#lane;
    for (;;) {
      const position = this.#position;
      const status = Atomics.load(lane, at.slotAt(position)) ^ at.slotWord(position, 0);
      if (status === at.READY) return true;
      if (status > 0 && status <= at.STATUS_MASK) {
        this.#position = (position + 1) | 0;
        continue;
      }
      // The slot is of another lap: it is not published yet, or the ring has gone round without this thread.
      const head = Atomics.load(lane, at.HEAD);
      if ((position - head) >>> 0 <= at.SLOT_COUNT) return false;
      this.#position = head;
    }
  }

  #read(position: number, claim: number): 'job' {
    const lane = this.#lane;
    const slot = at.slotAt(position);
    this.#begin();
    try {
      const offset = lane[slot + at.SLOT_TARGET]!;
      if (offset !== this.#targetOffset) this.#readTarget(offset);
      this.wantsProgress = lane[slot + at.SLOT_WANTS_PROGRESS] === 1;
      this.args = this.#decoder.readList(lane[slot + at.SLOT_ARGUMENTS]!);
    } finally {
      Atomics.store(lane, slot, claim + at.READ);
      ring(lane, position);
    }
    return 'job';
  }

  #readTarget(offset: number): void {
    let target = this.#targets.get(offset);
    if (!target) this.#targets.set(offset, (target = this.#decoder.readOne(offset) as TaskTarget));
    this.target = target;
    this.#targetOffset = offset;
  }

  #receive(): Found {
    if (Atomics.compareExchange(this.#desk, at.ORDER, at.JOB_SENT, at.NO_ORDER) !== at.JOB_SENT)
      return 'halt';
    this.#begin();
    this.#targetOffset = -1;
    try {
      const message = receiveMessageOnPort(this.#port)?.message as JobMessage;
      ({ target: this.target, wantsProgress: this.wantsProgress } = message);
      this.args = unwrapValues(message.args);
    } catch (error) {
      throw dataError('An argument', error);
    }
    return 'job';
  }

  #begin(): void {
    this.#jobsBegun = (this.#jobsBegun + 1) | 0;
    this.#standingAside = false;
    this.#creditMs = Math.min(MAX_CREDIT_MS, this.#creditMs + CREDIT_PER_JOB_MS);
    this.#standDown();
  }
}
