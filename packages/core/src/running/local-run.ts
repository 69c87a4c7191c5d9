import { isThenable } from '../support/checks.js';
import { scopes, TaskScope, type ScopeHost } from '../task/current-task.js';
import { packThrown, unpackThrown } from './error-wire.js';
import type { TaskFunction } from './inline-function.js';
import { copyValues } from './parcel.js';
import type { TargetResolver } from './target-resolver.js';
import type { Job, JobListener } from '../contracts/thread-factory.js';

/**
 * One task, run on the thread that submitted it. Only a closure shares values with its submitter: any
 * other task gets and gives copies, so it behaves here as it does on a real thread.
 */
export class LocalRun implements ScopeHost {
  readonly threadName: string;
  readonly #scope = new TaskScope(this);
  /** Let go at the end, so that an idle thread keeps no result alive. */
  #job: Job | undefined;
  readonly #listener: JobListener;
  readonly #name: string;
  readonly #copies: boolean;
  #interrupted = false;

  constructor(threadName: string, job: Job, listener: JobListener) {
    this.threadName = threadName;
    this.#job = job;
    this.#listener = listener;
    this.#name = job.callable.target.name;
    this.#copies = job.callable.target.kind !== 'closure';
  }

  /** Runs as much of the task as it can before returning. It never throws. */
  start(resolver: TargetResolver): void {
    const job = this.#job;
    if (!job) return;
    try {
      const { target, args } = job.callable;
      const own = this.#copies ? copyValues(`An argument of '${this.#name}'`, args, job.transfer) : args;
      const fn = resolver.resolve(target);
      const result =
        typeof fn === 'function' ? this.#call(fn, own) : fn.then((loaded) => this.#call(loaded, own));
      if (!isThenable(result)) return this.#succeed(result);
      Promise.resolve(result).then(
        (value) => this.#succeed(value),
        (error) => this.#fail(error),
      );
    } catch (error) {
      this.#fail(error);
    }
  }

  interrupt(): void {
    this.#interrupted = true;
    // The task's abort listeners must not run inside the executor's bookkeeping.
    queueMicrotask(() => this.#scope.interrupt());
  }

  interruptPending(): boolean {
    return this.#interrupted;
  }

  progress(value: unknown): void {
    if (!this.#job?.wantsProgress) return;
    this.#listener.progress(this.#copies ? copyValues(`The progress of '${this.#name}'`, [value])[0] : value);
  }

  #call(fn: TaskFunction, args: readonly unknown[]): unknown {
    if (this.#interrupted) this.#scope.view.throwIfInterrupted();
    return scopes().run(this.#scope, fn, ...args);
  }

  #close(): void {
    this.#scope.close();
    this.#job = this.#scope.transfers = undefined;
  }

  #succeed(value: unknown): void {
    const { transfers } = this.#scope;
    this.#close();
    try {
      if (this.#copies) [value] = copyValues(`The result of '${this.#name}'`, [value], transfers);
    } catch (error) {
      return this.#fail(error);
    }
    this.#listener.succeeded(value);
  }

  #fail(error: unknown): void {
    this.#close();
    this.#listener.failed(this.#copies ? unpackThrown(packThrown(error)) : error);
  }
}
