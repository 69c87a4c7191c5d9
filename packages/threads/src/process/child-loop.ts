import { writeSync } from 'node:fs';
import type { MessagePort } from 'node:worker_threads';
import type { TaskTarget } from '@threadmill/core';
import { dataError, type Terms } from '@threadmill/core/internal';
import { OrderPort } from '../inside/order-port.js';
import { ThreadLife } from '../inside/thread-life.js';
import { ThreadRunner, type Link } from '../inside/thread-runner.js';
import { NOTES, type Note } from '../wire/messages.js';
import { takeJob } from '../wire/sent-jobs.js';
import { encodeFrame, FrameReader, type Frame } from './frames.js';
import { packPortably } from './portable.js';
import {
  ANSWER,
  BRIEF,
  clockOrigin,
  JOB,
  LAST_TAKEN,
  PING,
  REPORTS_FD,
  type ChildBrief,
} from './protocol.js';

/** A result up to this size waits to share a write with the start of the next job. */
const SMALL_BYTES = 4096;

/** Blocks until the pipe has taken it all, which is what holds a chatty task back. */
function write(bytes: Buffer): void {
  try {
    for (let at = 0; at < bytes.length;) at += writeSync(REPORTS_FD, bytes, at);
  } catch {
    // The parent is gone.
    process.kill(process.pid, 'SIGKILL');
  }
}

interface Child {
  /** Shared with the watchdog, whose interrupts come by `port`. */
  readonly words: Int32Array;
  readonly port: MessagePort;
  briefed(link: Link, brief: ChildBrief): void;
  letGo(): void;
}

/** A child process's work: read a job, run it, write its result. */
export class ChildLoop {
  readonly #child: Child;
  readonly #frames = new FrameReader((frame) => this.#obey(frame));
  readonly #interrupts: OrderPort;
  readonly #link: Link;
  #life!: ThreadLife;
  #runner!: ThreadRunner;
  #reading = false;
  /** Never kept while a task's code runs, which might end the process. */
  #unsent: Buffer | undefined;
  #lastTaken: number | undefined;

  constructor(child: Child) {
    this.#child = child;
    this.#interrupts = new OrderPort(child.port, child.words, (order) => this.#runner?.obey(order));
    this.#link = {
      say: (note, id, values, transfers) => this.#say(note, id, values, transfers),
      finish: (id, failed, value, transfers, { startedAt, runMs }, spent) => {
        const kind = NOTES.indexOf(failed ? 'failed' : 'succeeded');
        const frame = encodeFrame({ kind, id, spent, startedAt, runMs }, [value], transfers);
        if (this.#reading && !this.#unsent && frame.length <= SMALL_BYTES) this.#unsent = frame;
        else this.#send(frame);
      },
      poll: () => this.#interrupts.poll(),
      pack: packPortably,
    };
  }

  readonly read = (chunk: Buffer): void => {
    this.#reading = true;
    this.#frames.push(chunk);
    this.#reading = false;
    // A large job is slow to arrive, and that must not look as if this process were stuck.
    const next = this.#frames.arriving;
    if (next?.kind === JOB && next.id !== this.#lastTaken && this.#take(next.id))
      this.#say('taken', next.id, []);
    this.#send(undefined);
  };

  #say(note: Note, id: number, values: unknown[], transfers?: readonly unknown[]): void {
    this.#send(encodeFrame({ kind: NOTES.indexOf(note), id }, values, transfers));
  }

  #send(frame: Buffer | undefined): void {
    const unsent = this.#unsent;
    this.#unsent = undefined;
    if (unsent && frame && frame.length <= SMALL_BYTES) return write(Buffer.concat([unsent, frame]));
    if (unsent) write(unsent);
    if (frame) write(frame);
  }

  #take(id: number): boolean {
    if (id !== this.#lastTaken && !takeJob(this.#child.words, LAST_TAKEN, id)) return false;
    this.#lastTaken = id;
    return true;
  }

  #obey(frame: Frame): void {
    if (frame.kind === JOB) return this.#run(frame);
    if (frame.kind === ANSWER) return this.#answer(frame);
    if (frame.kind === PING) return this.#say('pong', 0, []);
    if (frame.kind === BRIEF) return this.#start(frame.values()[0] as ChildBrief);
    this.#send(undefined);
    void this.#life.stop(() => {
      this.#interrupts.unref();
      this.#child.letGo();
    });
  }

  #start(brief: ChildBrief): void {
    const life = (this.#life = new ThreadLife(brief.profile, this.#link));
    const thread = {
      name: brief.profile.name,
      clockShift: clockOrigin() - brief.origin,
      resolver: life.resolver,
      taskEnded: () => life.taskEnded(),
    };
    this.#runner = new ThreadRunner(thread, this.#link);
    this.#child.briefed(this.#link, brief);
    void life.start();
  }

  #run({ id, values }: Frame): void {
    if (!this.#take(id)) return;
    // Before the job is read: one that kills its reader must not be passed on to the next child.
    this.#say('begun', id, []);
    let call: unknown[];
    try {
      call = values();
    } catch (error) {
      return this.#runner.refuse(id, dataError('An argument', error));
    }
    const [target, terms, ...args] = call;
    this.#interrupts.poll();
    this.#runner.add(id, target as TaskTarget, terms as Terms | undefined).start(args, true);
  }

  #answer({ id, values, question = 0 }: Frame): void {
    let failed: unknown, value: unknown;
    try {
      [failed, value] = values();
    } catch (error) {
      [failed, value] = [true, packPortably(dataError('The result of a callback', error))];
    }
    this.#runner.obey({ kind: 'answer', id, question, failed: failed as boolean, value });
  }
}
