import type { TaskTarget } from '@threadmill/core';
import {
  dataError,
  nextTurn,
  packThrown,
  now,
  timeOrigin,
  transferList,
  type Terms,
} from '@threadmill/core/internal';
import { ThreadRunner, type Link } from '../inside/thread-runner.js';
import { canFlood, SLICE, type Order } from '../wire/messages.js';
import { nextId } from '../wire/sent-jobs.js';
import { OFFERED, TIMED, type Endpoint, type FromWorker, type ToWorker, type WebBrief } from './protocol.js';
import { SharedSignals } from './shared-signals.js';
import { WebLife } from './web-life.js';

/** A few times what a page needs to read a note. */
const NOTE_MS = 0.05;
/** The longest that a generator goes on yielding without reading its messages. */
const TURN_MS = 10;

const unreadable = (what: string): Error =>
  dataError(what, new Error('the worker cannot read it. It may be too deep, or bound to its page'));

/** A Web Worker's work: read a job, run it, post its result. */
export class WebLoop {
  readonly #life: WebLife;
  readonly #link: Link;
  readonly #runner: ThreadRunner;
  readonly #signals: SharedSignals | undefined;
  /** When the page should have read the notes so far. */
  #readBy = 0;
  #turnAt = 0;
  #id = 0;
  #target!: TaskTarget;
  /** It is waiting for its value. */
  #answer: (Order & { kind: 'answer' }) | undefined;

  constructor({ duties, origin, memory }: WebBrief, postMessage: Endpoint['postMessage']) {
    const post = (message: FromWorker, transfers?: readonly unknown[]): void =>
      transfers ? postMessage(message, transferList(transfers)) : postMessage(message);
    const signals = (this.#signals = memory && new SharedSignals(memory));
    const link: Link = (this.#link = {
      say: (note, id, values, transfers) => {
        post([note, id, ...values], transfers);
        if (!canFlood(note)) return;
        if (signals) signals.said();
        else if (note !== 'yield') this.#pace();
      },
      finish: (id, failed, value, transfers, { runMs, startedAt }, spent) => {
        const note = failed ? 'failed' : 'succeeded';
        post(
          spent || runMs !== undefined ? [note, id, value, spent, runMs, startedAt] : [note, id, value],
          transfers,
        );
      },
      poll: () => {
        for (let id; (id = signals?.nextInterrupt());) this.#runner.obey({ kind: 'interrupt', id });
      },
      turn: () => {
        if (signals || now() < this.#turnAt) return undefined;
        this.#turnAt = now() + TURN_MS;
        return new Promise((resolve) => nextTurn(() => resolve()));
      },
      pack: (thrown) => packThrown(thrown),
    });
    const life = (this.#life = new WebLife(duties, link, (why) => post(['exit', 0, why])));
    const thread = {
      name: duties.name,
      clockShift: timeOrigin - origin,
      resolver: life.resolver,
      taskEnded: () => life.taskEnded(),
    };
    this.#runner = new ThreadRunner(thread, link);
    void life.start();
    post(['alive', 0]);
  }

  /** `null` is a message that could not be read. */
  read(message: ToWorker | null): void {
    const answer = this.#answer;
    this.#answer = undefined;
    if (answer && !message) {
      const value = packThrown(unreadable('The result of a callback'));
      return this.#runner.obey({ ...answer, failed: true, value });
    }
    if (!message || !('kind' in message)) return this.#run(message);
    switch (message.kind) {
      case 'next':
        this.#id = message.id;
        this.#target = message.target;
        return;
      case 'answer':
        return void (this.#answer = message);
      case 'value':
        return this.#runner.obey({ ...answer!, value: message.value });
      case 'ping':
        return this.#link.say('pong', 0, []);
      case 'stop':
        return void this.#life.stop();
      case 'interrupt':
        return this.#runner.obey(message);
    }
  }

  /** Without shared memory a worker cannot wait for its page, so after a burst it holds a flood to a set rate. A stream has its window instead. */
  #pace(): void {
    this.#readBy = Math.max(this.#readBy, now()) + NOTE_MS;
    while (this.#readBy - now() > SLICE * NOTE_MS);
  }

  #run(job: readonly [number, Terms | undefined, ...unknown[]] | null): void {
    const id = this.#id;
    this.#id = nextId(id);
    const taken = this.#signals?.take(id);
    // If it has been recalled, the executor ignores this.
    if (!job) return this.#runner.refuse(id, unreadable(`An argument of '${this.#target.name}'`));
    if (job[0] & OFFERED && !taken) return;
    this.#link.poll();
    this.#runner.add(id, this.#target, job[1]).start(job.slice(2), (job[0] & TIMED) !== 0);
  }
}
