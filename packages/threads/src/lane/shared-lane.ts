import type { Job } from '@threadmill/core';
import { argsOf, LANE_FULL, LANE_UNFIT, soon, type Lane, type TalkingJob } from '@threadmill/core/internal';
import { Encoder } from '../codec/encoder.js';
import { Arena } from './arena.js';
import { Desk, type DeskReader } from './desk.js';
import { Doorbell, type Watched } from './doorbell.js';
import * as at from './layout.js';
import { Sleepers } from './sleepers.js';
import { TargetTable } from './target-table.js';

const INDEX_MASK = at.SLOT_COUNT - 1;
/** With fewer jobs than this left to claim, the executor does not doze. */
const PLENTY = 8;
/** A napper is roused when this many jobs have gathered, so that a spare core works on them meanwhile. */
const ROUSE_EVERY = 32;
/** How many looks at a desk make the executor's spin. */
const DESK_LOOKS = 400;
/** From this size on, a job's cost is mostly that of copying it. */
const LARGE_JOB_BYTES = 64 * 1024;

/**
 * The executor's end of the ring of slots.
 *
 * In order of position: reusable slots, `#reclaimed`, slots that threads may still be reading, `#head`,
 * slots not yet seen claimed or revoked, `#tail`.
 */
export class SharedLane implements Lane, Watched {
  readonly capacity: number;
  readonly cores = process.getBuiltinModule('node:os').availableParallelism();
  readonly #buffer = new SharedArrayBuffer(at.LANE_BYTES);
  readonly #words = new Int32Array(this.#buffer);
  readonly #encoder = new Encoder(this.#buffer);
  readonly targets = new TargetTable(this.#encoder);
  readonly #arena = new Arena(at.TARGETS_END);
  readonly #sleepers = new Sleepers(this.#words);
  /** By slot, while the job is published. */
  readonly #jobs = new Array<Job | undefined>(at.SLOT_COUNT).fill(undefined);
  readonly #arenaEnds = new Int32Array(at.SLOT_COUNT);
  readonly #seats: (Desk | undefined)[] = [];
  readonly deliver: Watched['deliver'];
  #desks: Desk[] = [];
  /** Exists only while there are threads, so that a pool that is dropped unused can be collected. */
  #doorbell: Doorbell | undefined;
  #reclaimed = at.FIRST_POSITION;
  #head = at.FIRST_POSITION;
  #tail = at.FIRST_POSITION;
  /** How many slots from `#head` on are bare. A thread that claims one waits for the executor, which must not doze. */
  #bare = 0;
  #collecting = false;

  /** A lane that does not look ahead only carries what the threads say. */
  constructor(onNews: (inPassing: boolean) => void, looksAhead = true) {
    this.capacity = looksAhead ? at.SLOT_COUNT : 0;
    this.deliver = onNews;
    this.#words[at.HEAD] = at.FIRST_POSITION;
  }

  publish(job: TalkingJob, bare = false): number {
    const words = this.#words;
    const arena = this.#arena;
    if (!this.#hasRoom() && !this.#reclaim()) return LANE_FULL;
    if (this.#reclaimed === this.#tail && arena.isCold()) arena.rewind();
    const { start } = arena;
    const { terms } = job;
    let targetOffset = -1;
    if (!bare) {
      if ((targetOffset = this.targets.offsetOf(job.callable.target)) < 0) return LANE_UNFIT;
      const args = terms ? [...argsOf(job), terms] : job.callable.args;
      const end = this.#encoder.writeList(args, start, start + at.MAX_PAYLOAD);
      if (end < 0) return LANE_UNFIT;
      arena.advance(end - start);
    }
    const position = this.#tail;
    const index = position & INDEX_MASK;
    const slot = at.slotAt(position);
    if (bare) this.#bare++;
    this.#jobs[index] = job;
    this.#arenaEnds[index] = arena.position;
    this.#tail = (position + 1) | 0;
    words[slot + at.SLOT_TARGET] = targetOffset;
    words[slot + at.SLOT_ARGUMENTS] = start;
    words[slot + at.SLOT_FORM] = bare ? at.BARE : terms ? at.WITH_TERMS : at.PLAIN;
    Atomics.store(words, slot, at.slotWord(position, at.READY));
    this.#sleepers.wakeOne();
    const doorbell = this.#doorbell;
    const gathered = (position & (ROUSE_EVERY - 1)) === 0 && this.cores > 1 && this.#waits(ROUSE_EVERY);
    if (gathered || doorbell?.state !== at.AWAKE) this.#sleepers.endAnyNap();
    else if (position === this.#head) soon(doorbell.glance);
    return index;
  }

  revoke(ticket: number): boolean {
    const position = (this.#head + ((ticket - this.#head) & INDEX_MASK)) | 0;
    const ready = at.slotWord(position, at.READY);
    const revoked = at.slotWord(position, at.REVOKED);
    if (Atomics.compareExchange(this.#words, at.slotAt(position), ready, revoked) !== ready) return false;
    this.#jobs[ticket] = undefined;
    return true;
  }

  revokeAll(revoked: (job: Job) => void): void {
    for (let left = (this.#tail - this.#head) | 0; left > 0; left--) {
      const index = (this.#head + left - 1) & INDEX_MASK;
      const job = this.#jobs[index];
      if (job && this.revoke(index)) revoked(job);
    }
  }

  collect(): void {
    if (this.#collecting) return;
    this.#collecting = true;
    try {
      const desks = this.#desks;
      if (this.#head !== this.#tail) this.#collectClaims();
      for (let index = 0; index < desks.length; index++) desks[index]!.readSlice();
    } finally {
      this.#collecting = false;
    }
  }

  setTimed(timed: boolean): void {
    Atomics.store(this.#words, at.TIMED, timed ? 1 : 0);
  }

  close(): void {
    this.#doorbell?.close();
    this.#doorbell = undefined;
  }

  openDesk(reader: DeskReader): Desk {
    const vacant = this.#seats.indexOf(undefined);
    const seat = vacant < 0 ? this.#seats.length : vacant;
    if (seat >= at.MAX_SEATS) throw new RangeError(`A pool can have at most ${at.MAX_SEATS} worker threads`);
    const desk = new Desk(seat, this.#buffer, this.#sleepers, reader);
    this.#seats[seat] = desk;
    this.#desks = [...this.#desks, desk];
    Atomics.store(this.#words, at.SEATS_USED, this.#seats.length);
    this.#doorbell ??= new Doorbell(this.#words, this);
    return desk;
  }

  /** For a thread that has exited, perhaps in the middle of any step of the protocol. */
  closeDesk(desk: Desk): void {
    const words = this.#words;
    const { seat } = desk.address;
    for (let position = this.#reclaimed; position !== this.#head; position = (position + 1) | 0) {
      const claim = at.slotWord(position, at.claimBy(seat));
      Atomics.compareExchange(words, at.slotAt(position), claim, claim + at.READ);
    }
    desk.close();
    this.#seats[seat] = undefined;
    this.#desks = this.#desks.filter((other) => other !== desk);
    // It may have been the searcher, or half way through waking somebody: everyone looks again.
    this.#sleepers.remove(seat);
    for (const role of [at.SEARCHER, at.NAPPER]) Atomics.store(words, role, 0);
    for (const other of this.#desks) this.#sleepers.alarm(other.address.seat);
    if (this.#desks.length === 0) this.close();
  }

  hasNews(): boolean {
    return (this.#head !== this.#tail && this.#statusAt(this.#head) !== at.READY) || this.hasRecord();
  }

  hasRecord(): boolean {
    const desks = this.#desks;
    for (let index = 0; index < desks.length; index++) if (desks[index]!.hasNews()) return true;
    return false;
  }

  spinForRecord(): boolean {
    const atWork = this.cores > 1 && (Atomics.load(this.#words, at.SEARCHER) !== 0 || !this.#waits(1));
    for (let looks = atWork ? DESK_LOOKS : 0; looks > 0; looks -= this.#desks.length)
      if (this.hasRecord()) return true;
    return false;
  }

  aboutToSleep(): void {
    if (this.#waits(1)) this.#sleepers.endAnyNap();
  }

  soleJobEnd(): number | undefined {
    let underWay = (this.#tail - this.#head) | 0;
    const desks = this.#desks;
    for (let index = 0; index < desks.length; index++) underWay += desks[index]!.jobs.size;
    return underWay === 1 && this.#bare === 0 ? this.#tail : undefined;
  }

  lowWaterMark(): number | undefined {
    const unseen = (this.#tail - this.#head) | 0;
    const mark = (this.#tail - (unseen >> 2)) | 0;
    const plenty = unseen >= PLENTY && this.#bare === 0 && this.#statusAt(mark) === at.READY;
    return plenty && !this.#desks.some((desk) => desk.hasNote()) ? mark : undefined;
  }

  /**
   * Threads that keep up with large jobs gain nothing from more than two each, and the copies would only push each
   * other out of the cache.
   */
  #hasRoom(): boolean {
    const arena = this.#arena;
    const slots = (this.#tail - this.#reclaimed) | 0;
    const bytes = (arena.position - arena.freed) | 0;
    if (bytes < at.WARM_BYTES) return slots < at.SLOT_COUNT;
    const enough = bytes >= slots * LARGE_JOB_BYTES && slots >= 2 * this.#desks.length && !this.#waits(2);
    return !enough && slots < at.SLOT_COUNT && arena.hasRoom();
  }

  /** Whether at least this many jobs are unclaimed, as far as one slot can tell. */
  #waits(count: number): boolean {
    return ((this.#tail - this.#head) | 0) >= count && this.#statusAt((this.#tail - count) | 0) === at.READY;
  }

  #statusAt(position: number): number {
    return Atomics.load(this.#words, at.slotAt(position)) & at.STATUS_MASK;
  }

  #collectClaims(): void {
    const start = this.#head;
    for (let position = start; position !== this.#tail; position = this.#head) {
      const status = this.#statusAt(position);
      if (status === at.READY) break;
      this.#head = (position + 1) | 0;
      const index = position & INDEX_MASK;
      if (position === this.#reclaimed && isDone(status)) this.#free(index);
      const bare = this.#bare > 0 && this.#words[at.slotAt(position) + at.SLOT_FORM] === at.BARE;
      if (bare) this.#bare--;
      if (status === at.REVOKED) continue;
      const job = this.#jobs[index]!;
      this.#jobs[index] = undefined;
      this.#seats[at.claimerOf(status)]!.claimed(at.idAt(position), job, bare);
    }
    if (this.#head === start) return;
    Atomics.store(this.#words, at.HEAD, this.#head);
    if (this.#reclaimed !== this.#head) this.#reclaim();
  }

  /** Returns whether there is room now. */
  #reclaim(): boolean {
    while (this.#reclaimed !== this.#head && isDone(this.#statusAt(this.#reclaimed))) {
      this.#free(this.#reclaimed & INDEX_MASK);
    }
    return this.#hasRoom();
  }

  #free(index: number): void {
    this.#arena.freed = this.#arenaEnds[index]!;
    this.#reclaimed = (this.#reclaimed + 1) | 0;
  }
}

function isDone(status: number): boolean {
  return status === at.REVOKED || (status & at.READ) !== 0;
}
