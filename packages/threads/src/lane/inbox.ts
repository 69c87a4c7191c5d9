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
/** The most that a job waits for a napper, should a long one come along. */
const NAP_MS = 0.5;
/**
 * How long a thread blocks before it parks. It outlasts the kernel's tick: for an earlier timeout the kernel must
 * set the hardware's timer and set it back, which in a virtual machine costs as much as the wake-up.
 */
const BLOCK_MS = 5;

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
  readonly #claimStatus: number;
  readonly #maySpin: boolean;
  readonly #decoder: Decoder;
  readonly #sleepers: Sleepers;
  readonly #budget = new SpinBudget();
  readonly #targets = new Map<number, TaskTarget>();
  #targetOffset = -1;
  /** Every slot before this is claimed or revoked. */
  #position = 0;
  /** That position's word, and what it holds in this lap apart from the status. */
  #slot = 0;
  #lap = 0;
  /** The id of the last sent job that it has taken or found recalled. */
  #tried = BEFORE_FIRST_ID;
  /** And of the last that has been taken off the port. */
  #received = BEFORE_FIRST_ID;
  #claimedAt = 0;
  #claimedSlot = 0;
  #claim = 0;
  /** Whether its last sleep was shorter than a spin. */
  #flowing = false;
  /** 0 unless parked. */
  #parkedAt = 0;

  constructor({ lane, desk, port, seat }: DeskAddress, cores: number) {
    this.#lane = new Int32Array(lane);
    this.#desk = new Int32Array(desk);
    this.#port = port;
    this.#seat = seat;
    this.#claimStatus = at.claimBy(seat);
    this.#maySpin = cores > 1;
    this.#decoder = new Decoder(lane);
    this.#sleepers = new Sleepers(this.#lane);
    this.#moveTo(Atomics.load(this.#lane, at.HEAD));
  }

  /** A job that it finds is this thread's, and must be read at once. Only with `claims` does it look at the slots. */
  take(claims: boolean): 'claimed' | 'sent' | 'nothing' | 'halt' {
    for (;;) {
      const ready = claims && this.#seek();
      // After the slot, so that a halt or a job from before the slot was published is never missed.
      if (Atomics.load(this.#desk, at.HALTED) !== 0) return 'halt';
      if (this.#tried !== Atomics.load(this.#desk, at.LAST_SENT)) {
        const id = (this.#tried = nextId(this.#tried));
        if (!takeJob(this.#desk, at.LAST_TAKEN, id)) continue;
        this.id = id;
        this.#standDown();
        return 'sent';
      }
      if (!ready) return 'nothing';
      const position = (this.#claimedAt = this.#position);
      const slot = (this.#claimedSlot = this.#slot);
      const expected = this.#lap | at.READY;
      const claim = (this.#claim = this.#lap | this.#claimStatus);
      this.#moveTo((position + 1) | 0);
      if (Atomics.compareExchange(this.#lane, slot, expected, claim) !== expected) continue;
      this.id = at.idAt(position);
      this.#standDown();
      return 'claimed';
    }
  }

  /** Gives the arguments, or `undefined` if the slot is bare. It throws if they cannot be read. */
  readClaimed(): unknown[] | undefined {
    const lane = this.#lane;
    const slot = this.#claimedSlot;
    const form = lane[slot + at.SLOT_FORM];
    try {
      if (form === at.BARE) return undefined;
      const offset = lane[slot + at.SLOT_TARGET]!;
      if (offset !== this.#targetOffset) this.#readTarget(offset);
      const args = this.#decoder.readList(lane[slot + at.SLOT_ARGUMENTS]!);
      this.terms = form === at.WITH_TERMS ? (args.pop() as Terms) : undefined;
      return args;
    } finally {
      Atomics.store(lane, slot, this.#claim + at.READ);
      ring(lane, form === at.BARE ? undefined : this.#claimedAt);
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
    this.#moveTo(Atomics.load(this.#lane, at.HEAD));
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
  wait(since: number, jobMs: number): Promise<unknown> | undefined {
    const sleepers = this.#sleepers;
    const seat = this.#seat;
    const alarm = Atomics.load(this.#lane, at.ALARMS + seat);
    const flowing = this.#flowing;
    const searches = flowing && this.#maySpin && this.#budget.allows() && sleepers.beginSearch(seat);
    // Before it rings: the executor may take this core at once, and would wake another thread for its next job.
    if (!searches) this.#lieDown();
    ring(this.#lane);
    if (searches) {
      if (this.#search(since + SPIN_MS)) return undefined;
      this.#lieDown();
    }
    // Work from before the bit was set woke nobody.
    const awake = this.#hasWork() || (flowing && this.#block(since, alarm, jobMs < TINY_JOB_MS));
    const wait = awake ? undefined : Atomics.waitAsync(this.#lane, at.ALARMS + seat, alarm);
    if (!wait?.async) return void sleepers.remove(seat);
    this.#parkedAt = since;
    return wait.value;
  }

  /** The same for a thread that takes only what is sent to it. */
  waitForOrder(): Promise<unknown> | undefined {
    const alarmWord = at.ALARMS + this.#seat;
    const alarm = Atomics.load(this.#lane, alarmWord);
    ring(this.#lane);
    this.#standDown();
    const wait = this.#hasOrder() ? undefined : Atomics.waitAsync(this.#lane, alarmWord, alarm);
    return wait?.async ? wait.value : undefined;
  }

  /** For a thread that will not look at the slots for a while: another takes over the search. */
  #standDown(): void {
    this.#sleepers.endSearch(this.#seat);
    if (this.#seek()) this.#sleepers.wakeOne();
  }

  /** Returns whether there is work or has been meanwhile, so that there is no call to park. */
  #block(since: number, alarm: number, naps: boolean): boolean {
    const lane = this.#lane;
    const seat = this.#seat;
    if (!naps || !this.#sleepers.beginNap(seat)) {
      const woken = Atomics.wait(lane, at.ALARMS + seat, alarm, BLOCK_MS) !== 'timed-out';
      this.#flowing = now() - since < SPIN_MS;
      return woken;
    }
    const head = Atomics.load(lane, at.HEAD);
    Atomics.wait(lane, at.ALARMS + seat, alarm, NAP_MS);
    this.#sleepers.endNap(seat);
    return this.#hasWork() || Atomics.load(lane, at.HEAD) !== head;
  }

  #lieDown(): void {
    this.#sleepers.endSearch(this.#seat);
    this.#sleepers.add(this.#seat);
  }

  /** Returns whether it has found work. */
  #search(until: number): boolean {
    let found: boolean;
    let inTime: boolean;
    do {
      spin(this.#lane, this.#slot, this.#lap, at.ALARMS + this.#seat);
      found = this.#hasWork();
      inTime = now() < until;
    } while (inTime && !found);
    // Work that was found only after losing the core counts as a miss.
    this.#budget.record(inTime);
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
      const status = Atomics.load(lane, this.#slot) ^ this.#lap;
      if (status === at.READY) return true;
      const position = this.#position;
      if (status > 0 && status <= at.STATUS_MASK) {
        this.#moveTo((position + 1) | 0);
        continue;
      }
      // The slot is of another lap: it is not published yet, or the ring has gone round without this thread.
      const head = Atomics.load(lane, at.HEAD);
      if ((position - head) >>> 0 <= at.SLOT_COUNT) return false;
      this.#moveTo(head);
    }
  }

  #moveTo(position: number): void {
    this.#position = position;
    this.#slot = at.slotAt(position);
    this.#lap = at.slotWord(position, 0);
  }

  #readTarget(offset: number): void {
    let target = this.#targets.get(offset);
    if (!target) this.#targets.set(offset, (target = this.#decoder.readOne(offset) as TaskTarget));
    this.target = target;
    this.#targetOffset = offset;
  }
}

/** Returns when the slot is published or the alarm sounds, or after some microseconds. It is apart so that V8 has little to compile. */
function spin(lane: Int32Array, slot: number, lap: number, alarmWord: number): void {
  const alarm = Atomics.load(lane, alarmWord);
  for (let looks = 0; looks < 1000; looks++) {
    if ((Atomics.load(lane, slot) & ~at.STATUS_MASK) === lap || Atomics.load(lane, alarmWord) !== alarm)
      return;
  }
}
