import type { MessagePort } from 'node:worker_threads';
import { Encoder } from '../codec/encoder.js';
import { post } from '../runtimes.js';
import { canFlood, FAILED, NOTES, SUCCEEDED, type Ending, type Note } from '../wire/messages.js';
import { Arena } from './arena.js';
import type { DeskAddress } from './desk.js';
import { ring } from './doorbell.js';
import * as at from './layout.js';
import { forPort } from './post-values.js';

/** How much may be unread before a chatty task has to wait: roughly bytes, with a floor for each note. */
const WINDOW = 1024 * 1024;
const LEAST_WEIGHT = 1024;
/** A value that goes by port is of no known size. */
const PORT_WEIGHT = WINDOW / 8;
/**
 * When a thread claims a job, the executor must read all that came before at once, and progress calls a
 * user's listener. So a result waits until no more than this many such notes are ahead of it.
 */
const MOST_AHEAD_OF_A_RESULT = 32;

/** Room is made for this many records at a time: the executor keeps writing the word that says how much there is. */
const RECORD_RUN = 128;

/** A thread's end of its desk: where its results and notes go, in one order. */
export class Outbox {
  readonly #lane: Int32Array;
  readonly #words: Int32Array;
  readonly #floats: Float64Array;
  readonly #port: MessagePort;
  readonly #encoder: Encoder;
  readonly #arena = new Arena(at.VALUES_START);
  #written = at.FIRST_POSITION;
  #weight = at.FIRST_POSITION;
  #progressAhead = 0;

  constructor({ lane, desk, port }: DeskAddress) {
    this.#lane = new Int32Array(lane);
    this.#words = new Int32Array(desk);
    this.#floats = new Float64Array(desk);
    this.#encoder = new Encoder(desk);
    this.#port = port;
  }

  /** A plain read will do: taking the job has ordered it after the executor's store. */
  get timed(): boolean {
    return this.#lane[at.TIMED] !== 0;
  }

  ring(): void {
    ring(this.#lane);
  }

  say(note: Note, id: number, values: unknown[], transfers?: readonly unknown[]): void {
    const words = this.#words;
    if (canFlood(note))
      this.#waitUntil(() => ((this.#weight - Atomics.load(words, at.WEIGHT_READ)) | 0) < WINDOW);
    if (note === 'progress') this.#progressAhead++;
    const { start } = this.#arena;
    const size = this.#write(values, true, transfers);
    const record = this.#record(NOTES.indexOf(note), id, start, size);
    this.#weight = (this.#weight + (size < 0 ? PORT_WEIGHT : Math.max(LEAST_WEIGHT, size))) | 0;
    words[record + at.RECORD_WEIGHT] = this.#weight;
    this.#commit();
    this.ring();
  }

  /** The caller must ring before it runs anything else or rests. */
  finish(
    id: number,
    failed: boolean,
    value: unknown,
    transfers: readonly unknown[] | undefined,
    { startedAt, runMs }: Ending,
    spent: boolean,
  ): void {
    if (this.#progressAhead > MOST_AHEAD_OF_A_RESULT) {
      this.#waitUntil(() => this.#unread() <= MOST_AHEAD_OF_A_RESULT);
      this.#progressAhead = 0;
    }
    if (this.#arena.isCold() && this.#unread() === 0) this.#arena.rewind();
    const { start } = this.#arena;
    const size = this.#write(value, false, transfers);
    const flags =
      (failed ? FAILED : SUCCEEDED) | (spent ? at.SPENT : 0) | (runMs === undefined ? 0 : at.HAS_TIMES);
    const record = this.#record(flags, id, start, size);
    if (runMs !== undefined) {
      this.#floats[(record + at.RECORD_STARTED_AT) >> 1] = startedAt!;
      this.#floats[(record + at.RECORD_RUN_MS) >> 1] = runMs;
    }
    this.#commit();
  }

  /** Returns the bytes taken in the arena, or -1 if the value went by port. */
  #write(value: unknown, isList: boolean, transfers: readonly unknown[] | undefined): number {
    const arena = this.#arena;
    if (!transfers && (arena.hasRoom() || this.#reclaim())) {
      const { start } = arena;
      const limit = start + at.MAX_PAYLOAD;
      const end = isList
        ? this.#encoder.writeList(value as unknown[], start, limit)
        : this.#encoder.writeOne(value, start, limit);
      if (end >= 0) {
        arena.advance(end - start);
        return end - start;
      }
    }
    const { posted, transfer } = forPort(isList ? (value as unknown[]) : [value], transfers);
    post(this.#port, posted, transfer);
    return -1;
  }

  /** Returns whether the arena has room now. */
  #reclaim(): boolean {
    this.#arena.freed = Atomics.load(this.#words, at.ARENA_FREED);
    return this.#arena.hasRoom();
  }

  /** Fills in the next record, which `#commit` makes visible. */
  #record(flags: number, id: number, start: number, size: number): number {
    const words = this.#words;
    if ((this.#written & (RECORD_RUN - 1)) === 0) this.#waitForRun();
    const record = at.recordAt(this.#written);
    words[record] = size < 0 ? flags | at.BY_PORT : flags;
    words[record + at.RECORD_JOB] = id;
    words[record + at.RECORD_VALUE] = start;
    words[record + at.RECORD_ARENA_END] = this.#arena.position;
    return record;
  }

  #waitForRun(): void {
    this.#waitUntil(() => this.#unread() <= at.RECORD_COUNT - RECORD_RUN);
  }

  #commit(): void {
    Atomics.store(this.#words, at.RECORDS_WRITTEN, (this.#written = (this.#written + 1) | 0));
  }

  #unread(): number {
    return (this.#written - Atomics.load(this.#words, at.RECORDS_READ)) | 0;
  }

  /** The flag is raised before the last look, so the executor either is seen to have read on, or sees the flag. */
  #waitUntil(hasRoom: () => boolean): void {
    while (!hasRoom()) {
      Atomics.store(this.#words, at.WAITING, 1);
      this.ring();
      if (!hasRoom()) Atomics.wait(this.#words, at.WAITING, 1);
    }
  }
}
