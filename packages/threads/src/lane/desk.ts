import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Job } from '@threadmill/core';
import {
  dataError,
  unpackThrown,
  unwrapValues,
  type LaneListener,
  type Parcel,
  type ThrownWire,
} from '@threadmill/core/internal';
import { Decoder } from '../codec/decoder.js';
import type { JobMessage, Note } from '../wire/messages.js';
import * as at from './layout.js';
import { forPort } from './post-values.js';
import type { Sleepers } from './sleepers.js';

/** What a thread needs to find its place. */
export interface DeskAddress {
  readonly seat: number;
  readonly lane: SharedArrayBuffer;
  readonly desk: SharedArrayBuffer;
  readonly port: MessagePort;
}

/**
 * The executor's end of all that passes between it and one thread. The port has no listener on either side:
 * shared memory says when a message is there, so messages and results keep one order.
 */
export class Desk {
  readonly address: DeskAddress;
  /** The job that the thread is known to have. */
  job: Job | undefined = undefined;
  readonly #words: Int32Array;
  readonly #floats: Float64Array;
  readonly #decoder: Decoder;
  readonly #port: MessagePort;
  readonly #sleepers: Sleepers;
  readonly #listener: LaneListener;
  readonly #onNote: (note: Note) => void;
  #jobsBegun = at.FIRST_POSITION;
  #resultsRead = at.FIRST_POSITION;
  /** As last loaded: the thread keeps writing that cache line, so it is read no more than needed. */
  #resultsWritten = at.FIRST_POSITION;
  #resultsFreed = at.FIRST_POSITION;
  #resultsFreedSaid = at.FIRST_POSITION;
  #notesRead = at.FIRST_POSITION;
  #notesDue = at.FIRST_POSITION;
  #ready = false;

  constructor(
    seat: number,
    lane: SharedArrayBuffer,
    sleepers: Sleepers,
    listener: LaneListener,
    onNote: (note: Note) => void,
  ) {
    const desk = new SharedArrayBuffer(at.DESK_BYTES);
    const { port1, port2 } = new MessageChannel();
    this.address = { seat, lane, desk, port: port2 };
    this.#port = port1;
    this.#words = new Int32Array(desk);
    this.#floats = new Float64Array(desk);
    this.#decoder = new Decoder(desk);
    this.#sleepers = sleepers;
    this.#listener = listener;
    this.#onNote = onNote;
    for (const word of [at.INTERRUPT, at.RESULTS_WRITTEN, at.NOTES_SENT, at.RESULTS_FREED]) {
      this.#words[word] = at.FIRST_POSITION;
    }
  }

  get ready(): boolean {
    return this.#ready;
  }

  /** Whether a job was sent that the thread has not picked up. */
  get jobUnread(): boolean {
    return Atomics.load(this.#words, at.ORDER) === at.JOB_SENT;
  }

  hasNews(): boolean {
    return this.#hasResult() || Atomics.load(this.#words, at.NOTES_SENT) !== this.#notesRead;
  }

  send(job: Job): void {
    const { target, args } = job.callable;
    try {
      const { parcel, transfer } = forPort(args, job.transfer);
      const message: JobMessage = { target, args: parcel, wantsProgress: job.wantsProgress };
      this.#port.postMessage(message, transfer);
    } catch (error) {
      throw dataError(`An argument of '${target.name}'`, error);
    }
    this.#begin(job);
    Atomics.store(this.#words, at.ORDER, at.JOB_SENT);
    this.#sleepers.remove(this.address.seat);
    this.#sleepers.alarm(this.address.seat);
  }

  /** The thread has claimed a job, so it is ready, and the result of its last job is written. */
  claimed(job: Job): void {
    if (!this.#ready) this.#readNotes(Atomics.load(this.#words, at.NOTES_SENT), true);
    if (this.job) this.#readResult();
    this.#begin(job);
    this.#listener.claimed(job);
  }

  /** Call before looking at claims: the notes counted now belong to jobs whose claims will then be seen. */
  countNotes(): void {
    this.#notesDue = Atomics.load(this.#words, at.NOTES_SENT);
  }

  /** Call after looking at claims. */
  catchUp(): void {
    if (this.#hasResult()) this.#readResult();
    if (this.#notesDue !== this.#notesRead) this.#readNotes(this.#notesDue, false);
    if (this.#resultsFreed === this.#resultsFreedSaid) return;
    Atomics.store(this.#words, at.RESULTS_FREED, (this.#resultsFreedSaid = this.#resultsFreed));
  }

  interrupt(): void {
    Atomics.store(this.#words, at.INTERRUPT, this.#jobsBegun);
  }

  /** The thread claims nothing that is published after this. */
  halt(): void {
    const { seat } = this.address;
    Atomics.store(this.#words, at.ORDER, at.HALT);
    this.#sleepers.remove(seat);
    this.#sleepers.alarm(seat);
    this.#sleepers.endSearch(seat);
    this.#sleepers.ensureSearcher();
  }

  close(): void {
    this.#port.close();
  }

  #begin(job: Job): void {
    this.job = job;
    this.#jobsBegun = (this.#jobsBegun + 1) | 0;
  }

  #hasResult(): boolean {
    if (!this.job) return false;
    if (this.#resultsRead === this.#resultsWritten)
      this.#resultsWritten = Atomics.load(this.#words, at.RESULTS_WRITTEN);
    return this.#resultsRead !== this.#resultsWritten;
  }

  #readResult(): void {
    if (!this.#hasResult()) return;
    const words = this.#words;
    const record = at.resultAt(this.#resultsRead);
    const flags = words[record]!;
    const notesBefore = words[record + at.RESULT_NOTES_BEFORE]!;
    if (notesBefore !== this.#notesRead) this.#readNotes(notesBefore, false);
    let failed = (flags & at.FAILED) !== 0;
    let value: unknown;
    try {
      value =
        flags & at.BY_PORT ? this.#receiveValue() : this.#decoder.readOne(words[record + at.RESULT_VALUE]!);
      if (failed) value = unpackThrown(value as ThrownWire);
    } catch (error) {
      failed = true;
      value = dataError(`The result of '${this.job?.callable.target.name}'`, error);
    }
    const timed = (flags & at.HAS_TIMES) !== 0;
    const runMs = timed ? this.#floats[(record + at.RESULT_RUN_MS) >> 1] : undefined;
    const startedAt = timed ? this.#floats[(record + at.RESULT_STARTED_AT) >> 1] : undefined;
    this.#resultsFreed = words[record + at.RESULT_ARENA_END]!;
    this.#resultsRead = (this.#resultsRead + 1) | 0;
    this.job = undefined;
    if (flags & at.SPENT) this.#listener.spent();
    if (failed) this.#listener.failed(value, runMs, startedAt);
    else this.#listener.succeeded(value, runMs, startedAt);
  }

  #receiveValue(): unknown {
    return unwrapValues(receiveMessageOnPort(this.#port)?.message as Parcel)[0];
  }

  #readNotes(upTo: number, untilReady: boolean): void {
    while (((upTo - this.#notesRead) | 0) > 0 && !(untilReady && this.#ready)) {
      this.#notesRead = (this.#notesRead + 1) | 0;
      try {
        const note = receiveMessageOnPort(this.#port)?.message as Note;
        if (note.kind === 'ready') this.#ready = true;
        this.#onNote(note);
      } catch (error) {
        this.#listener.report(dataError('A progress value or a line of output', error));
      }
    }
  }
}
