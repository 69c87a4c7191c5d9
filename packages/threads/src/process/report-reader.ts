import type { Socket } from 'node:net';
import { nextTurn } from '@threadmill/core/internal';
import { isUrgent, NOTES, shareOfSlice, SLICE } from '../wire/messages.js';
import { FrameReader, type Frame } from './frames.js';

/** Reads a child's frames a slice at a time. While any wait, the pipe is left alone, so the child has to wait too. */
export class ReportReader {
  readonly #pipe: Socket;
  readonly #onFrame: (frame: Frame) => void;
  readonly #isBehind: () => boolean;
  #frames: Frame[] = [];
  #next = 0;
  #sliceLeft: number = SLICE;
  /** How many callers need the pipe to be read, whatever is waiting. */
  #draining = 0;

  constructor(pipe: Socket, onFrame: (frame: Frame) => void, isBehind: () => boolean) {
    this.#pipe = pipe;
    this.#onFrame = onFrame;
    this.#isBehind = isBehind;
    const reader = new FrameReader((frame) =>
      isUrgent(NOTES[frame.kind]!) ? onFrame(frame) : this.#frames.push(frame),
    );
    pipe.on('data', (chunk: Buffer) => {
      reader.push(chunk);
      this.read();
    });
  }

  read(): void {
    const fresh = this.#sliceLeft === SLICE;
    while (this.#next < this.#frames.length && this.#sliceLeft > 0) {
      const frame = this.#frames[this.#next++]!;
      this.#sliceLeft -= shareOfSlice(NOTES[frame.kind]!);
      this.#onFrame(frame);
    }
    if (fresh && this.#sliceLeft < SLICE) nextTurn(this.#newSlice);
    const done = this.#next === this.#frames.length;
    if (done) [this.#frames, this.#next] = [[], 0];
    if (this.#draining > 0 || (done && !this.#isBehind())) this.#pipe.resume();
    else this.#pipe.pause();
  }

  /** Calls back when the urgent frames that were in the pipe have been delivered. */
  catchUp(done: () => void): void {
    this.#draining++;
    this.#pipe.resume();
    // Whichever phase of the event loop this is, a poll lies between two turns.
    nextTurn(() =>
      nextTurn(() => {
        this.#draining--;
        done();
      }),
    );
  }

  /** For a child that has died, and so can send no more than is there: all of it is delivered as it is read. */
  readToEnd(): void {
    this.#draining++;
    this.#sliceLeft = Infinity;
    this.read();
  }

  readonly #newSlice = (): void => {
    this.#sliceLeft = Math.max(this.#sliceLeft, SLICE);
    this.read();
  };
}
