import { MessageChannel, type MessagePort } from 'node:worker_threads';
import type { Job } from '@threadmill/core';
import { packThrown, type LaneListener } from '@threadmill/core/internal';
import { Decoder } from '../codec/decoder.js';
import { postOrder } from '../inside/order-port.js';
import { post, receive } from '../runtimes.js';
import type { ById } from '../wire/by-id.js';
import {
  FIRST_THREAD_NOTE,
  isUrgent,
  NOTES,
  shareOfSlice,
  SLICE,
  SUCCEEDED,
  type Note,
  type Order,
} from '../wire/messages.js';
import { BEFORE_FIRST_ID, recallJobs } from '../wire/sent-jobs.js';
import * as at from './layout.js';
import { fromPort, type Posted, type PostedCall } from './post-values.js';
import type { Sleepers } from './sleepers.js';

/** What a thread needs to find its place. */
export interface DeskAddress {
  readonly seat: number;
  readonly lane: SharedArrayBuffer;
  readonly desk: SharedArrayBuffer;
  /** Sent jobs one way, and the other way what shared memory cannot carry. Nobody listens on it. */
  readonly port: MessagePort;
  readonly orders: MessagePort;
  readonly orderCount: Int32Array;
}

/** The handle that a desk reads for. */
export interface DeskReader {
  /** The jobs that the thread is known to have. */
  readonly jobs: Pick<ById<Job>, 'size' | 'get'>;
  isReady(): boolean;
  /** Whether what the thread has printed is piling up, so that it should wait. */
  isBehind(): boolean;
  /** If its slot was `bare`, the thread is waiting for the call. */
  claimed(id: number, job: Job, bare: boolean): void;
  /** Stands for `claimed` and `ended`, where the result was there first. */
  readonly finished: LaneListener['finished'];
  ended(
    id: number,
    failed: boolean,
    value: unknown,
    spent: boolean,
    runMs?: number,
    startedAt?: number,
  ): void;
  hear(note: Note, id: number, values: unknown[]): void;
  unreadable(note: Note, id: number, cause: unknown): Error;
}

/** The executor's end of all that passes between it and one thread. */
export class Desk {
  readonly address: DeskAddress;
  readonly jobs: DeskReader['jobs'];
  readonly #words: Int32Array;
  readonly #floats: Float64Array;
  readonly #decoder: Decoder;
  readonly #port: MessagePort;
  readonly #orders: MessagePort;
  readonly #sleepers: Sleepers;
  readonly #reader: DeskReader;
  #read = at.FIRST_POSITION;
  #readSaid = at.FIRST_POSITION;
  /** As last loaded: the thread keeps writing that cache line, so it is read no more than needed. */
  #written = at.FIRST_POSITION;
  #arenaFreed = at.FIRST_POSITION;
  #weightRead = at.FIRST_POSITION;
  #slice: number = SLICE;
  /** The unread records that `readUrgent` has passed on. */
  readonly #heardEarly = new Set<number>();

  constructor(seat: number, lane: SharedArrayBuffer, sleepers: Sleepers, reader: DeskReader) {
    const desk = new SharedArrayBuffer(at.DESK_BYTES);
    const [values, orders] = [new MessageChannel(), new MessageChannel()];
    const orderCount = new Int32Array(desk, 4 * at.ORDER_COUNT, 1);
    this.address = { seat, lane, desk, port: values.port2, orders: orders.port2, orderCount };
    this.#port = values.port1;
    this.#orders = orders.port1;
    this.#words = new Int32Array(desk);
    this.#floats = new Float64Array(desk);
    this.#decoder = new Decoder(desk);
    this.#sleepers = sleepers;
    this.#reader = reader;
    this.jobs = reader.jobs;
    for (const word of [at.RECORDS_WRITTEN, at.RECORDS_READ, at.ARENA_FREED, at.WEIGHT_READ])
      this.#words[word] = at.FIRST_POSITION;
    this.#words[at.LAST_SENT] = this.#words[at.LAST_TAKEN] = BEFORE_FIRST_ID;
  }

  hasNews(): boolean {
    if (this.#read === this.#written) this.#written = Atomics.load(this.#words, at.RECORDS_WRITTEN);
    return this.#read !== this.#written;
  }

  /** Whether anything but a result is unread. The thread could be waiting for an answer. */
  hasNote(): boolean {
    const written = Atomics.load(this.#words, at.RECORDS_WRITTEN);
    for (let count = this.#read; count !== written; count = (count + 1) | 0) {
      const note = NOTES[this.#words[at.recordAt(count)]! & at.NOTE_MASK];
      if (note !== 'succeeded' && note !== 'failed') return true;
    }
    return false;
  }

  /** Without a `call`, the thread asks for it. */
  send(id: number, call: PostedCall | undefined, transfer: ArrayBuffer[]): void {
    post(this.#port, call, transfer);
    Atomics.store(this.#words, at.LAST_SENT, id);
    this.#wake();
  }

  /** Blocks until the thread has taken this job, which was sent without its call. Returns `false` on a timeout. */
  awaitTaken(id: number, timeoutMs: number): boolean {
    Atomics.wait(this.#words, at.LAST_TAKEN, (id - 2) | 0, timeoutMs);
    return this.lastTaken() === id;
  }

  tell(order: Order, transfer?: ArrayBuffer[]): void {
    postOrder(this.#orders, this.address.orderCount, order, transfer);
  }

  lastTaken(): number {
    return Atomics.load(this.#words, at.LAST_TAKEN);
  }

  recall(lastSent: number): number {
    return recallJobs(this.#words, at.LAST_TAKEN, lastSent);
  }

  /** The thread has claimed a job, so it is ready, and the result of its last job is written. */
  claimed(id: number, job: Job, bare: boolean): void {
    const reader = this.#reader;
    while ((reader.jobs.size > 0 || !reader.isReady()) && this.hasNews() && this.#readRecord() >= 0);
    if (!this.#readFinished(id, job)) reader.claimed(id, job, bare);
  }

  /** Lifts the bound on the next `readSlice`. */
  readAllNext(): void {
    this.#slice = Infinity;
  }

  /** Passes on the notes that timers are judged by, ahead of any backlog of others. */
  readUrgent(): void {
    const words = this.#words;
    const written = Atomics.load(words, at.RECORDS_WRITTEN);
    for (let count = this.#read; ((written - count) | 0) > 0; count = (count + 1) | 0) {
      // Acting on a note may have read on, and the thread reuses what has been read.
      if (((count - this.#read) | 0) < 0) continue;
      const record = at.recordAt(count);
      const flags = words[record]!;
      const note = NOTES[flags & at.NOTE_MASK]!;
      const id = words[record + at.RECORD_JOB]!;
      if (!isUrgent(note)) continue;
      if (this.#heardEarly.has(count) || (note !== 'pong' && !this.#reader.jobs.get(id))) continue;
      // The port gives its values only in order.
      if (flags & at.BY_PORT) return this.readAllNext();
      this.#heardEarly.add(count);
      this.#reader.hear(note, id, this.#decoder.readList(words[record + at.RECORD_VALUE]!));
    }
  }

  /** Call after looking at claims. What the thread writes meanwhile is left for the next time. */
  readSlice(): void {
    let left = this.#slice;
    this.#slice = SLICE;
    this.#written = Atomics.load(this.#words, at.RECORDS_WRITTEN);
    for (let share = 0; share >= 0 && left > 0 && this.#read !== this.#written; left -= share)
      share = this.#readRecord();
    if (this.#read !== this.#readSaid) this.acknowledge();
  }

  /** Tells the thread how far its records have been read, which makes room for more. */
  acknowledge(): void {
    const words = this.#words;
    Atomics.store(words, at.ARENA_FREED, this.#arenaFreed);
    Atomics.store(words, at.RECORDS_READ, (this.#readSaid = this.#read));
    if (words[at.WEIGHT_READ] !== this.#weightRead && !this.#reader.isBehind())
      Atomics.store(words, at.WEIGHT_READ, this.#weightRead);
    if (Atomics.load(words, at.WAITING) === 0) return;
    Atomics.store(words, at.WAITING, 0);
    Atomics.notify(words, at.WAITING);
  }

  /** The thread claims nothing that is published after this. */
  halt(): void {
    Atomics.store(this.#words, at.HALTED, 1);
    this.#wake();
  }

  close(): void {
    this.#port.close();
    this.#orders.close();
  }

  #wake(): void {
    this.#sleepers.remove(this.address.seat);
    this.#sleepers.alarm(this.address.seat);
  }

  /** A tiny job has mostly ended by the time its claim is seen. Returns whether the next record was its plain result. */
  #readFinished(id: number, job: Job): boolean {
    const words = this.#words;
    const reader = this.#reader;
    const record = at.recordAt(this.#read);
    if (
      !reader.finished ||
      (this.#read === this.#written && !this.hasNews()) ||
      (words[record]! & ~at.HAS_TIMES) !== SUCCEEDED ||
      words[record + at.RECORD_JOB] !== id
    )
      return false;
    let value: unknown;
    try {
      value = this.#decoder.readOne(words[record + at.RECORD_VALUE]!);
    } catch {
      // `#readRecord` says why.
      return false;
    }
    this.#read = (this.#read + 1) | 0;
    this.#arenaFreed = words[record + at.RECORD_ARENA_END]!;
    if (words[record] === SUCCEEDED) reader.finished(job, value);
    else
      reader.finished(
        job,
        value,
        this.#time(record, at.RECORD_RUN_MS),
        this.#time(record, at.RECORD_STARTED_AT),
      );
    return true;
  }

  /** Returns the record's share of a slice, or -1 if it belongs to a job whose claim has yet to be seen. */
  #readRecord(): number {
    const words = this.#words;
    const reader = this.#reader;
    const record = at.recordAt(this.#read);
    const flags = words[record]!;
    const id = words[record + at.RECORD_JOB]!;
    const kind = flags & at.NOTE_MASK;
    if (kind < FIRST_THREAD_NOTE && !reader.jobs.get(id)) return -1;
    const note = NOTES[kind]!;
    const isResult = note === 'succeeded' || note === 'failed';
    const heard = !isResult && this.#heardEarly.delete(this.#read);
    this.#read = (this.#read + 1) | 0;
    this.#arenaFreed = words[record + at.RECORD_ARENA_END]!;
    if (!isResult) this.#weightRead = words[record + at.RECORD_WEIGHT]!;
    if (heard) return 0;
    let failed = note === 'failed';
    let value: unknown;
    try {
      const start = words[record + at.RECORD_VALUE]!;
      if (flags & at.BY_PORT) value = this.#receive(isResult);
      else value = isResult ? this.#decoder.readOne(start) : this.#decoder.readList(start);
    } catch (error) {
      failed = true;
      value = packThrown(reader.unreadable(note, id, error));
    }
    if (!isResult) {
      if (!failed) reader.hear(note, id, value as unknown[]);
      return shareOfSlice(note);
    }
    const runMs = this.#time(record, at.RECORD_RUN_MS);
    const startedAt = this.#time(record, at.RECORD_STARTED_AT);
    reader.ended(id, failed, value, (flags & at.SPENT) !== 0, runMs, startedAt);
    return 0;
  }

  #time(record: number, field: number): number | undefined {
    return this.#words[record]! & at.HAS_TIMES ? this.#floats[(record + field) >> 1] : undefined;
  }

  #receive(one: boolean): unknown {
    const values = fromPort(receive(this.#port) as Posted);
    return one ? values[0] : values;
  }
}
