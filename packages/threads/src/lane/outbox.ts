import type { MessagePort } from 'node:worker_threads';
import { Encoder } from '../codec/encoder.js';
import type { Note } from '../wire/messages.js';
import { Arena } from './arena.js';
import type { DeskAddress } from './desk.js';
import { ring } from './doorbell.js';
import * as at from './layout.js';
import { forPort } from './post-values.js';

/** A thread's end of its desk: where its results and notes go. It never waits for the executor. */
export class Outbox {
  readonly #lane: Int32Array;
  readonly #words: Int32Array;
  readonly #floats: Float64Array;
  readonly #port: MessagePort;
  readonly #encoder: Encoder;
  readonly #arena = new Arena(at.VALUES_START);
  #results = at.FIRST_POSITION;
  #notes = at.FIRST_POSITION;
  #flags = 0;
  #valueAt = 0;

  constructor({ lane, desk, port }: DeskAddress) {
    this.#lane = new Int32Array(lane);
    this.#words = new Int32Array(desk);
    this.#floats = new Float64Array(desk);
    this.#encoder = new Encoder(desk);
    this.#port = port;
  }

  get timed(): boolean {
    return Atomics.load(this.#lane, at.TIMED) !== 0;
  }

  /** Throws if the note cannot be cloned. */
  note(note: Note): void {
    this.#port.postMessage(note);
    Atomics.store(this.#words, at.NOTES_SENT, (this.#notes = (this.#notes + 1) | 0));
    ring(this.#lane);
  }

  /** The first half of a result. It throws, and leaves no trace, if the value cannot be cloned. */
  writeValue(value: unknown, failed: boolean, transfers?: readonly unknown[]): void {
    const arena = this.#arena;
    if (!arena.hasRoom) arena.freed = Atomics.load(this.#words, at.RESULTS_FREED);
    const { start } = arena;
    const end =
      arena.hasRoom && !transfers ? this.#encoder.writeOne(value, start, start + at.MAX_PAYLOAD) : -1;
    this.#flags = failed ? at.FAILED : 0;
    this.#valueAt = start;
    if (end >= 0) return arena.advance(end - start);
    const { parcel, transfer } = forPort([value], transfers);
    this.#port.postMessage(parcel, transfer);
    this.#flags |= at.BY_PORT;
  }

  setTimes(startedAt: number, runMs: number): void {
    const record = at.resultAt(this.#results);
    this.#floats[(record + at.RESULT_STARTED_AT) >> 1] = startedAt;
    this.#floats[(record + at.RESULT_RUN_MS) >> 1] = runMs;
    this.#flags |= at.HAS_TIMES;
  }

  /** Makes the result visible. The caller must ring before it runs anything else or rests. */
  commit(spent: boolean): void {
    const words = this.#words;
    const record = at.resultAt(this.#results);
    words[record] = spent ? this.#flags | at.SPENT : this.#flags;
    words[record + at.RESULT_VALUE] = this.#valueAt;
    words[record + at.RESULT_ARENA_END] = this.#arena.position;
    words[record + at.RESULT_NOTES_BEFORE] = this.#notes;
    Atomics.store(words, at.RESULTS_WRITTEN, (this.#results = (this.#results + 1) | 0));
  }
}
