import {
  argsOf,
  CONSUMED,
  termsOf,
  type Answer,
  type Saying,
  type TalkingJob,
} from '../contracts/conversation.js';
import type { JobListener } from '../contracts/job.js';
import { nextTurn, soon } from '../support/real-time.js';
import { packThrown, unpackThrown } from './error-wire.js';
import type { TaskFunction } from './inline-function.js';
import { copyValues, dataError } from './parcel.js';
import type { TargetResolver } from './target-resolver.js';
import { TaskRun, type RunHost } from './task-run.js';

/**
 * Hosts one run on the thread that submitted it. Only a closure shares values with its submitter: any other
 * task gets and gives copies, so it behaves here as it does on a real thread.
 */
export class LocalRun implements RunHost {
  readonly threadName: string;
  readonly job: TalkingJob;
  readonly #listener: JobListener;
  readonly #resolver: TargetResolver;
  readonly #run: TaskRun;
  readonly #copies: boolean;

  constructor(threadName: string, job: TalkingJob, listener: JobListener, resolver: TargetResolver) {
    const { target } = job.callable;
    this.threadName = threadName;
    this.job = job;
    this.#listener = listener;
    this.#resolver = resolver;
    this.#run = new TaskRun(this, 0, target, termsOf(job));
    this.#copies = target.kind !== 'closure';
  }

  /** Runs as much of the task as it can before returning. It never throws. */
  start(): void {
    let args = argsOf(this.job);
    try {
      if (this.#copies) args = copyValues(args, this.job.transfer);
    } catch (error) {
      return this.#run.fail(dataError(`An argument of '${this.#run.target.name}'`, error));
    }
    this.#run.start(args, false);
  }

  interrupt(): void {
    this.#run.interrupt();
    // The task's abort listeners must not run inside the executor's bookkeeping.
    soon(() => this.#run.deliverInterrupt());
  }

  resolve({ target }: TaskRun): TaskFunction | PromiseLike<TaskFunction> {
    return this.#resolver.resolve(target);
  }

  /** A test that fakes the time fakes it for the task too. */
  now(): number {
    return performance.now();
  }

  poll(): void {}

  say(_run: TaskRun, saying: Saying, values: unknown[], transfers?: readonly unknown[]): void {
    if (saying === 'began') values = [];
    if (this.#copies) values = copyValues(values, transfers);
    if (saying === 'progress') this.#listener.progress(values[0]);
    else this.job.hear?.(saying, values, (...answer) => this.#answer(...answer));
  }

  ended(run: TaskRun, failed: boolean, value: unknown, transfers: readonly unknown[] | undefined): void {
    try {
      if (this.#copies) value = failed ? unpackThrown(packThrown(value)) : copyValues([value], transfers)[0];
    } catch (error) {
      return this.#listener.failed(dataError(`The result of '${run.target.name}'`, error), run.runMs);
    }
    if (failed) this.#listener.failed(value, run.runMs, run.startedAt);
    else this.#listener.succeeded(value, run.runMs, run.startedAt);
  }

  #answer(...[question, failed, value]: Parameters<Answer>): void {
    if (question === CONSUMED) return this.#run.answer(question, failed, value);
    const [copy] = copyValues([value]);
    // As on a real thread. In microtasks, a task that polls a callback would starve timers, its own timeout too.
    nextTurn(() => this.#run.answer(question, failed, copy));
  }
}
