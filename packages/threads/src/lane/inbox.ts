import type { MessagePort } from 'node:worker_threads';
import type { TaskTarget } from '@threadmill/core';
import { now, type Terms } from '@threadmill/core/internal';
import { Decoder } from '../codec/decoder.js';
import { receive } from '../runtimes.js';
import { BEFORE_FIRST_ID, nextId, takeJob } from '../wire/sent-jobs.js';
import type { DeskAddress } from './desk.js';
import { ring } from './doorbell.js';
import * as at from './layout.js';
import { fromPort, type PostedCall } from './post-values.js';
import { Sleepers } from './sleepers.js';
import { SpinBudget } from './spin-budget.js';

/** How long a searcher spins. It does only if its last wait for work was no longer than this. */
const SPIN_MS = 0.2;
/** Jobs this short are bound by the executor, not by the threads: a second thread only gets in its way. */
const TINY_JOB_MS = 0.005;
/** How long such a thread stands aside, and so the most that a job waits should a long one come along. */
const NAP_MS = 0.5;

/** A thread's end of the ring of slots: how it finds its next job, and how it waits for one. */
export class Inbox {
  /** The job that `take` found. */
  id = 0;
  /** What `readClaimed` or `open` found beside the arguments. */
  target!: TaskTarget;
  terms: Terms | undefined = undefined;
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
  /** The id of the last sent job that it has taken or found recalled. */
  #tried = BEFORE_FIRST_ID;
  /** And of the last that has been taken off the port. */
  #received = BEFORE_FIRST_ID;
  #claimedAt = 0;
  #flowing = false;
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

  /** A job that it finds is this thread's, and must be read at once. Only with `claims` does it look at the slots. */
  take(claims: boolean): 'claimed' | 'sent' | 'nothing' | 'halt' {
    for (;;) {
      const ready = claims && this.#seek();
      // After the slot, so that a halt or a job from before the slot was published is never missed.
      if (Atomics.load(this.#desk, at.HALTED) !== 0) return 'halt';
      if (this.#tried !== Atomics.load(this.#desk, at.LAST_SENT)) {
        const id = (this.#tried = nextId(this.#tried));
        if (takeJob(this.#desk, at.LAST_TAKEN, id)) return this.#begin(id, 'sent');
        continue;
      }
      if (!ready) return 'nothing';
      const position = this.#position;
      const expected = at.slotWord(position, at.READY);
      const claim = at.slotWord(position, at.claimBy(this.#seat));
      this.#position = (position + 1) | 0;
      if (Atomics.compareExchange(this.#lane, at.slotAt(position), expected, claim) !== expected) continue;
      this.#claimedAt = position;
      return this.#begin(at.idAt(position), 'claimed');
    }
  }

  /** Gives the arguments, or `undefined` if the slot is bare. It throws if they cannot be read. */
  readClaimed(): unknown[] | undefined {
    const lane = this.#lane;
    const position = this.#claimedAt;
    const slot = at.slotAt(position);
    const form = lane[slot + at.SLOT_FORM];
    try {
      if (form === at.BARE) return undefined;
      const offset = lane[slot + at.SLOT_TARGET]!;
      if (offset !== this.#targetOffset) this.#readTarget(offset);
      const args = this.#decoder.readList(lane[slot + at.SLOT_ARGUMENTS]!);
      this.terms = form === at.WITH_TERMS ? (args.pop() as Terms) : undefined;
      return args;
    } finally {
      Atomics.store(lane, slot, at.slotWord(position, at.claimBy(this.#seat)) + at.READ);
      ring(lane, form === at.BARE ? undefined : position);
    }
  }

  /** Gives the call, or `undefined` if it has to be asked for. It throws if it cannot be read. */
  readSent(): PostedCall | undefined {
    while ((this.#received = nextId(this.#received)) !== this.id) {
      try {
        receive(this.#port);
      } catch {
        // That job was recalled.
      }
    }
    const call = receive(this.#port) as PostedCall | undefined;
    if (!call) Atomics.notify(this.#desk, at.LAST_TAKEN);
    return call;
  }

  /** Gives the arguments of a call that came by port. */
  open(call: PostedCall): unknown[] {
    const target = call[0];
    if (typeof target !== 'number') [this.target, this.#targetOffset] = [target, -1];
    else if (target !== this.#targetOffset) this.#readTarget(target);
    this.terms = call[1];
    return fromPort(call[2]);
  }

  /** Ends this thread's own wait. */
  wake(): void {
    this.#sleepers.alarm(this.#seat);
  }

  /** Call after any rest: the ring may have gone round so often that the old position looks current. */
  resume(time: number): void {
    this.#position = Atomics.load(this.#lane, at.HEAD);
    if (this.#parkedAt === 0) return;
    this.#sleepers.remove(this.#seat);
    this.#flowing = time - this.#parkedAt < SPIN_MS;
    this.#parkedAt = 0;
  }

  /** Call before giving the event loop a turn, which can take any time, or when taking no more jobs at all. */
  pause(forGood: boolean): void {
    ring(this.#lane, forGood ? undefined : this.#position);
    this.#standDown();
  }

  /**
   * Waits for work in the cheapest way that fits. Returns `undefined` if there may be some now, else a
   * promise for when there may be, after which the thread must `resume`. `jobMs` is how long recent jobs took.
   */
  wait(jobMs: number, claims: boolean): Promise<unknown> | undefined {
    ring(this.#lane);
    const since = now();
    const seat = this.#seat;
    const alarm = Atomics.load(this.#lane, at.ALARMS + seat);
    if (!claims) {
      this.#standDown();
      const wait = this.#hasOrder() ? undefined : Atomics.waitAsync(this.#lane, at.ALARMS + seat, alarm);
      return wait?.async ? wait.value : undefined;
    }
    if (this.#flowing) {
      const searches = this.#maySpin && this.#budget.allows() && this.#sleepers.beginSearch(seat);
      if (searches) {
        const found = this.#spinUntil(since + SPIN_MS);
        // Work that was found only after losing the core counts as a miss.
        this.#budget.record(now() < since + SPIN_MS);
        if (found) return undefined;
      }
      this.#sleepers.endSearch(seat);
      if (jobMs < TINY_JOB_MS && this.#nap(alarm)) return undefined;
    }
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
    if (this.#seek()) this.#sleepers.wakeOne();
  }

  /** Returns whether there is work or has been meanwhile, so that there is no call to park. */
  #nap(alarm: number): boolean {
    const head = Atomics.load(this.#lane, at.HEAD);
    if (this.#hasWork()) return true;
    if (!this.#sleepers.nap(this.#seat, alarm, NAP_MS)) return false;
    return this.#hasWork() || Atomics.load(this.#lane, at.HEAD) !== head;
  }

  #spinUntil(until: number): boolean {
    let found: boolean;
    do found = this.#hasWork();
    while (!found && now() < until);
    return found;
  }

  #hasWork(): boolean {
    return this.#seek() || this.#hasOrder();
  }

  #hasOrder(): boolean {
    const desk = this.#desk;
    return this.#tried !== Atomics.load(desk, at.LAST_SENT) || Atomics.load(desk, at.HALTED) !== 0;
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

  #readTarget(offset: number): void {
    let target = this.#targets.get(offset);
    if (!target) this.#targets.set(offset, (target = this.#decoder.readOne(offset) as TaskTarget));
    this.target = target;
    this.#targetOffset = offset;
  }

  #begin<F>(id: number, found: F): F {
    this.id = id;
    this.#standDown();
    return found;
  }
}
