import { setImmediate } from 'node:timers';
import { dataError, packThrown, wrapValues } from '@threadmill/core/internal';
import { clockOrigin, now } from '../wire/clock.js';
import { packReadably } from '../wire/clone-parts.js';
import type { DeskAddress } from '../lane/desk.js';
import { Inbox } from '../lane/inbox.js';
import type { Outbox } from '../lane/outbox.js';
import type { ThreadProfile } from '../wire/messages.js';
import { TaskRunner, type RunnerHost } from '../inside/task-runner.js';
import type { ThreadLife } from '../inside/thread-life.js';

/** The longest that tasks follow each other before the thread's own timers and sockets get a turn. */
const SLICE_MS = 2;
/** Longer jobs count as this long, so that losing the core once does not skew the average. */
const LONG_JOB_MS = 0.03;
const NO_ARGS: unknown[] = [];

export interface WorkerBrief {
  readonly profile: ThreadProfile;
  readonly address: DeskAddress;
  readonly cores: number;
  /** The executor's `clockOrigin()`. */
  readonly origin: number;
}

/** A worker's main loop: take a job, run it, write its result. */
export class WorkerLoop implements RunnerHost {
  readonly threadName: string;
  readonly runner = new TaskRunner(this);
  readonly #inbox: Inbox;
  readonly #outbox: Outbox;
  readonly #life: ThreadLife;
  /** Turns this thread's times into the executor's. */
  readonly #clockShift: number;
  #sliceEnd = 0;
  /** A moving average. */
  #jobMs = 0;
  #spent = false;

  constructor(brief: WorkerBrief, outbox: Outbox, life: ThreadLife) {
    this.threadName = brief.profile.name;
    this.#inbox = new Inbox(brief.address, brief.cores);
    this.#outbox = outbox;
    this.#life = life;
    this.#clockShift = clockOrigin() - brief.origin;
  }

  readonly beginSlice = (): void => {
    const time = now();
    this.#sliceEnd = time + SLICE_MS;
    this.#inbox.resume(time);
    this.#work();
  };

  interruptPending(): boolean {
    return this.#inbox.interrupted;
  }

  progress(value: unknown): void {
    if (!this.#inbox.wantsProgress) return;
    try {
      this.#outbox.note({ kind: 'progress', value: wrapValues([value]) });
    } catch (error) {
      throw dataError(`The progress of '${this.#inbox.target.name}'`, error);
    }
  }

  ended(failed: boolean, value: unknown, transfers: readonly unknown[] | undefined): void {
    const outbox = this.#outbox;
    const { startedAt } = this.runner;
    const endedAt = startedAt === undefined ? 0 : now();
    try {
      if (failed) outbox.writeValue(packReadably(value), true);
      else outbox.writeValue(value, false, transfers);
    } catch (error) {
      outbox.writeValue(packThrown(dataError(`The result of '${this.#inbox.target.name}'`, error)), true);
    }
    if (startedAt !== undefined) outbox.setTimes(startedAt + this.#clockShift, endedAt - startedAt);
    outbox.commit((this.#spent = this.#life.taskEnded()));
  }

  readonly #work = (): void => {
    const inbox = this.#inbox;
    for (let time = now(); ;) {
      if (this.#spent) return inbox.leave();
      if (time > this.#sliceEnd) {
        inbox.pause();
        return void setImmediate(this.beginSlice);
      }
      const found = this.#take();
      if (found === 'halt') return inbox.leave();
      if (found === 'nothing') {
        const woken = inbox.wait(this.#jobMs);
        if (woken) return void woken.then(this.beginSlice);
        time = now();
      } else if (found === 'job') {
        const { args } = inbox;
        inbox.args = NO_ARGS;
        const began = now();
        const running = this.runner.run(inbox.target, args, this.#outbox.timed);
        if (running) {
          // It may take any time at all, so this thread must not stand aside as if jobs were tiny.
          this.#jobMs = LONG_JOB_MS;
          return void running.then(this.#work);
        }
        time = now();
        this.#jobMs += (Math.min(time - began, LONG_JOB_MS) - this.#jobMs) / 8;
      }
    }
  };

  #take(): ReturnType<Inbox['take']> | 'unreadable' {
    try {
      return this.#inbox.take();
    } catch (error) {
      this.runner.startedAt = undefined;
      this.ended(true, error, undefined);
      return 'unreadable';
    }
  }
}
