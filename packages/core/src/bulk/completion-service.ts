import { onAbort } from '../support/abort-watch.js';
import type { Submittable } from '../task/callable.js';
import { badType, checkOptions, checkSignal, checkWait } from '../support/checks.js';
import type { ExecutorService } from './executor-service.js';
import type { Future } from '../task/future.js';
import { Line } from '../support/line.js';
import type { SubmitOptions } from '../task/submit-options.js';
import { Timer } from '../support/timer.js';

/**
 * Hands out tasks in the order they finish. A promise cannot resolve to a future without adopting it, so
 * the methods that wait give the task's result or throw its error, where `poll` gives the future.
 */
export class ExecutorCompletionService<R = unknown> implements AsyncIterable<R> {
  readonly #executor: Pick<ExecutorService, 'submit'>;
  readonly #finished = new Line<Future<R>>();
  readonly #takers = new Line<(future: Future<R>) => void>();
  #pending = 0;

  constructor(executor: Pick<ExecutorService, 'submit'>) {
    if (typeof executor?.submit !== 'function') throw badType('executor', 'an executor', executor);
    this.#executor = executor;
  }

  /** Tasks that were submitted here and have not been handed out. */
  get pendingCount(): number {
    return this.#pending;
  }

  submit(task: Submittable<R>, options?: SubmitOptions): Future<R> {
    const future = this.#executor.submit(task, options);
    const finished = (): void => {
      const taker = this.#takers.shift();
      if (!taker) return this.#finished.add(future);
      this.#pending--;
      taker(future);
    };
    this.#pending++;
    future.then(finished, finished);
    return future;
  }

  /** The next finished future, if there is one. */
  poll(): Future<R> | undefined {
    const future = this.#finished.shift();
    if (future) this.#pending--;
    return future;
  }

  /** The outcome of the next task to finish. */
  async take(options: { signal?: AbortSignal | undefined } = {}): Promise<R> {
    checkOptions('take()', options, ['signal']);
    if (options.signal !== undefined) checkSignal('signal', options.signal).throwIfAborted();
    return (await this.#next(Infinity, options.signal)) as R;
  }

  /** The same, or `undefined` if none finishes in time. */
  async pollWithin(timeoutMs: number): Promise<R | undefined> {
    return this.#next(checkWait('timeoutMs', timeoutMs), undefined);
  }

  /** Results in finishing order, until none is pending. A failure is thrown; iterate again for the rest. */
  async *[Symbol.asyncIterator](): AsyncGenerator<R, void, undefined> {
    while (this.#pending > this.#takers.size) yield await this.take();
  }

  #next(timeoutMs: number, signal: AbortSignal | undefined): Promise<R | undefined> {
    return (
      this.poll() ??
      new Promise((resolve, reject) => {
        const taker = (future: Future<R> | undefined): void => {
          this.#takers.delete(taker);
          timer.cancel();
          unwatch?.();
          resolve(future);
        };
        const timer = new Timer(timeoutMs, () => taker(undefined));
        const unwatch =
          signal &&
          onAbort(signal, () => {
            reject(signal.reason);
            taker(undefined);
          });
        this.#takers.add(taker);
      })
    );
  }
}
