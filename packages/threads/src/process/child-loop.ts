import { writeSync } from 'node:fs';
import { dataError, unwrapValues } from '@threadmill/core/internal';
import { clockOrigin, now } from '../wire/clock.js';
import type { JobMessage, Note } from '../wire/messages.js';
import { encodeFrame } from './frames.js';
import { packPortably, portableParcel } from './portable.js';
import { REPORTS_FD, type ChildBrief, type JobEnd } from './protocol.js';
import { TaskRunner, type RunnerHost } from '../inside/task-runner.js';
import { ThreadLife } from '../inside/thread-life.js';

const BEGUN = encodeFrame('begun');

/** Blocks until the pipe has taken the whole frame. */
function report(frame: Buffer): void {
  try {
    for (let at = 0; at < frame.length;) at += writeSync(REPORTS_FD, frame, at);
  } catch {
    // The parent is gone.
    process.kill(process.pid, 'SIGKILL');
  }
}

export function say(note: Note): void {
  report(encodeFrame('note', note));
}

/** A child process's work: read a job, run it, write its result. */
export class ChildLoop implements RunnerHost {
  readonly threadName: string;
  readonly runner = new TaskRunner(this);
  readonly life: ThreadLife;
  /** The watchdog stores here the number of the job to interrupt, so no interrupt reaches a later one. */
  readonly #interruptedJob: Int32Array;
  /** Turns this process's times into the executor's. */
  readonly #clockShift: number;
  #jobsBegun = 0;
  #jobName = '';
  #wantsProgress = false;

  constructor({ profile, origin }: ChildBrief, interruptedJob: Int32Array) {
    this.threadName = profile.name;
    this.life = new ThreadLife(profile, say, packPortably);
    this.#interruptedJob = interruptedJob;
    this.#clockShift = clockOrigin() - origin;
  }

  run(readJob: () => unknown): void {
    // Before the job is read: one that kills its reader must not be passed on to the next child.
    report(BEGUN);
    this.#jobsBegun = (this.#jobsBegun + 1) | 0;
    let job: JobMessage;
    try {
      job = readJob() as JobMessage;
    } catch (error) {
      this.runner.startedAt = undefined;
      return this.ended(true, dataError('An argument', error), undefined);
    }
    this.#jobName = job.target.name;
    this.#wantsProgress = job.wantsProgress;
    void this.runner.run(job.target, unwrapValues(job.args), true);
  }

  interruptPending(): boolean {
    return Atomics.load(this.#interruptedJob, 0) === this.#jobsBegun;
  }

  progress(value: unknown): void {
    if (!this.#wantsProgress) return;
    try {
      say({ kind: 'progress', value: portableParcel([value]) });
    } catch (error) {
      throw dataError(`The progress of '${this.#jobName}'`, error);
    }
  }

  ended(failed: boolean, value: unknown, transfers: readonly unknown[] | undefined): void {
    const { startedAt } = this.runner;
    const end: JobEnd = {
      failed,
      runMs: startedAt === undefined ? undefined : now() - startedAt,
      startedAt: startedAt === undefined ? undefined : startedAt + this.#clockShift,
      spent: this.life.taskEnded(),
    };
    try {
      report(encodeFrame(end, failed ? packPortably(value) : portableParcel([value], transfers)));
    } catch (error) {
      const thrown = packPortably(dataError(`The result of '${this.#jobName}'`, error));
      report(encodeFrame({ ...end, failed: true }, thrown));
    }
  }
}
