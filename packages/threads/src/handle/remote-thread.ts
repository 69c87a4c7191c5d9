import type { Job } from '@threadmill/core';
import {
  dataError,
  now,
  unpackThrown,
  type Answer,
  type BuiltInListener,
  type BuiltInThread,
  type Saying,
  type TalkingJob,
  type ThrownWire,
} from '@threadmill/core/internal';
import { ById } from '../wire/by-id.js';
import type { Note, Order } from '../wire/messages.js';
import { BEFORE_FIRST_ID, isAfter, nextId } from '../wire/sent-jobs.js';
import { ThreadEnd } from './thread-end.js';
import type { ThreadOptions } from './thread-options.js';
import { warnOnce } from './warn-once.js';

/** The executor's handle on a thread with a heap of its own, whatever carries the messages between them. */
export abstract class RemoteThread implements BuiltInThread {
  readonly name: string;
  readonly concurrency: number;
  protected readonly listener: BuiltInListener;
  protected readonly end: ThreadEnd;
  protected readonly jobs = new ById<TalkingJob>();
  /** The id of the last job that `run` sent. */
  protected lastSent = BEFORE_FIRST_ID;
  protected ready = false;
  /** When the oldest job that it still has was sent, or earlier. A subclass that calls `plausible` keeps it. */
  protected busySince = 0;
  readonly #pings: (() => void)[] = [];
  #tasksLeft: number;

  constructor(name: string, listener: BuiltInListener, options: ThreadOptions) {
    this.name = name;
    this.concurrency = options.concurrency ?? 1;
    if (this.concurrency > 1 && !listener.about) {
      throw new TypeError(
        'A thread with a concurrency above 1 needs every member of the listener that the executor gave',
      );
    }
    this.listener = listener;
    this.end = new ThreadEnd(name, listener, options);
    this.#tasksLeft = options.maxTasksPerThread ?? Infinity;
  }

  /** Throws if the job's arguments cannot cross. */
  protected abstract send(id: number, job: TalkingJob): void;
  /** Throws if the order cannot cross. */
  protected abstract tell(order: Order): void;
  /** The id of the last sent job that is known to have been taken or recalled. */
  protected abstract lastTaken(): number;
  protected abstract print(stream: 'stdout' | 'stderr', chunk: string | Uint8Array): void;
  abstract catchUp(done: () => void): void;
  abstract kill(): void;

  run(job: TalkingJob): void {
    const id = nextId(this.lastSent);
    try {
      this.send(id, job);
    } catch (error) {
      throw dataError(`An argument of '${job.callable.target.name}'`, error);
    }
    this.lastSent = id;
    this.jobs.add(id, job);
  }

  /** The thread counts tasks as they end, by when more would be on their way. */
  expect(): void {
    if (this.concurrency > 1 && --this.#tasksLeft <= 0) this.listener.spent();
  }

  has(job: Job): boolean {
    return this.jobs.get(this.lastSent) === job;
  }

  interrupt(job?: Job): void {
    const id = this.jobs.idOf(this.concurrency > 1 ? job : undefined);
    if (id !== undefined) this.tell({ kind: 'interrupt', id });
  }

  ping(answered: () => void): void {
    this.#pings.push(answered);
    this.tell({ kind: 'ping' });
  }

  firstUnread(): Job | undefined {
    const taken = this.lastTaken();
    return taken === this.lastSent ? undefined : this.jobs.get(nextId(taken));
  }

  stop(): void {
    if (!this.ready && this.end.needsNoTeardown) return this.kill();
    this.tell({ kind: 'stop' });
    this.end.stopping(() => this.kill());
  }

  /** Forgets the sent jobs after `taken`, up to `last`, and gives them. */
  protected takeBack(taken: number, last: number): Job[] {
    const jobs: Job[] = [];
    for (let id = nextId(taken); !isAfter(id, last); id = nextId(id)) {
      const job = this.jobs.take(id);
      if (job) jobs.push(job);
    }
    return jobs;
  }

  /**
   * For a time from a thread whose clock may have drifted from ours. A child agrees on the time through `hrtime`, which a
   * test may have faked, and a Web Worker through the wall clock, which may have been set or have run on in a sleep.
   */
  protected plausible(time: number | undefined): number | undefined {
    return time === undefined ? time : Math.min(Math.max(time, this.busySince), now());
  }

  /** `value` is the result, or a `ThrownWire` if `failed`. */
  protected jobEnded(
    id: number,
    failed: boolean,
    value: unknown,
    spent: boolean,
    runMs?: number,
    startedAt?: number,
  ): void {
    const job = this.jobs.take(id);
    if (!job) return;
    if (failed) value = unpackThrown(value as ThrownWire);
    if (spent) this.listener.spent();
    if (this.concurrency > 1) this.listener.about?.(job);
    if (failed) this.listener.failed(value, runMs, startedAt);
    else this.listener.succeeded(value, runMs, startedAt);
  }

  /** For a note whose values could not be read. A job that has lost one of its own must not seem to succeed. */
  protected unreadable(note: Note, id: number, cause: unknown): Error {
    const name = this.jobs.get(id)?.callable.target.name;
    const isResult = note === 'succeeded' || note === 'failed';
    const error = dataError(isResult ? `The result of '${name}'` : `A message from ${this.name}`, cause);
    if (note === 'yield' || note === 'call') this.jobs.get(id)?.hear?.('lost', [error], () => {});
    else if (!isResult) this.listener.report(error);
    return error;
  }

  /** Acts on any note but a job's end. */
  protected hear(note: Note, id: number, values: unknown[]): void {
    const [value] = values;
    switch (note) {
      case 'ready':
        this.ready = true;
        return this.listener.ready();
      case 'pong':
        return this.#pings.shift()?.();
      case 'startFailed':
        return this.end.startFailed(unpackThrown(value as ThrownWire));
      case 'uncaught':
        return this.end.uncaught(unpackThrown(value as ThrownWire), values[1] === true);
      case 'stray':
        return this.end.stray(unpackThrown(value as ThrownWire), values[1] as string);
      case 'error':
        return this.listener.report(unpackThrown(value as ThrownWire));
      case 'warning':
        return warnOnce(value as string, values[1] as string);
      case 'stdout':
      case 'stderr':
        return this.print(note, value as string | Uint8Array);
      case 'progress':
        if (this.concurrency > 1) this.listener.about?.(this.jobs.get(id)!);
        return this.listener.progress(value);
      case 'yield':
      case 'call':
      case 'began':
      case 'ended':
      case 'loaded':
      case 'reload':
        return this.#pass(note, id, values);
    }
  }

  #pass(saying: Saying, id: number, values: unknown[]): void {
    const job = this.jobs.get(id);
    const answer: Answer = (question, failed, value) => {
      if (this.jobs.get(id) === job) this.tell({ kind: 'answer', id, question, failed, value });
    };
    if (job?.hear) job.hear(saying, values, answer);
    else if (saying === 'reload') answer(values[0] as number, false, undefined);
  }
}
