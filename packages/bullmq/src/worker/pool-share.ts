import type { Callable, Future, SubmitOptions } from '@threadmill/core';
import { concurrencyOf } from '@threadmill/core/internal';
import type { Pool } from './serve-options.js';

/** This pool will not run the job, and another should. */
export class PoolDeclined extends Error {}

/** How many jobs the local pool can run at once, and the way into it. */
export class PoolShare {
  readonly #pool: Pool;
  readonly #resized: (limit: number) => void;
  /** Places on each thread. */
  readonly #concurrency: number;
  /** Kept only where threads have several places, since `threads()` shows one task of each. */
  readonly #onThreads = new WeakSet<Callable>();
  readonly #stops: (() => void)[] = [];
  #canGrow = false;
  #canFill = false;
  limit = 1;

  constructor(pool: Pool, resized: (limit: number) => void) {
    this.#pool = pool;
    this.#resized = resized;
    this.#concurrency = concurrencyOf(pool, pool.stats());
    this.#measure();
    this.#stops.push(
      pool.on('configure', () => {
        this.#measure();
        resized(this.limit);
      }),
    );
    if (this.#concurrency === 1) return;
    this.#stops.push(
      pool.on('taskStart', ({ task }) => this.#onThreads.add(task.callable)),
      pool.on('taskEnd', ({ task }) => this.#onThreads.delete(task.callable)),
    );
  }

  /** For when no job is left. */
  stop(): void {
    for (const stop of this.#stops) stop();
  }

  /**
   * Resolves to the task's result, and settles only when its place is free again, so that no other job is
   * taken in its place before. `submitted` is given each future, which can fail earlier.
   */
  async run(
    task: Callable,
    options: SubmitOptions,
    submitted: (future: Future<unknown>) => void,
  ): Promise<unknown> {
    for (;;) {
      // Others may use the pool too, and a rejection policy must not run a job on this thread or drop it.
      if (this.#canFill) await this.#pool.waitForCapacity().catch(() => {});
      if (this.#pool.isShutdown()) throw new PoolDeclined();
      const future = this.#pool.submit(task, options);
      if (this.#canGrow && this.#refusesToGrow() && future.state === 'pending' && future.cancel()) {
        throw new PoolDeclined();
      }
      submitted(future);
      try {
        return await future;
      } catch (error) {
        await this.#leftItsThread(task);
        if (future.isCancelled() && this.#pool.isShutdown()) throw new PoolDeclined();
        if (future.state !== 'rejected') throw error;
        this.#canFill = true;
      }
    }
  }

  #measure(): void {
    const { corePoolSize, maximumPoolSize, queueCapacity } = this.#pool.stats();
    this.#canFill = queueCapacity !== Infinity;
    this.limit = maximumPoolSize * this.#concurrency;
    this.#canGrow = maximumPoolSize > Math.max(corePoolSize, 1);
  }

  /** A pool that queues before it grows never gets past its core size on the jobs that it is given here. */
  #refusesToGrow(): boolean {
    const {
      queueSize,
      poolSize,
      activeCount,
      runningCount = activeCount,
      corePoolSize,
      maximumPoolSize,
    } = this.#pool.stats();
    const core = Math.max(corePoolSize, 1);
    if (
      queueSize === 0 ||
      poolSize >= maximumPoolSize ||
      runningCount < Math.max(poolSize, core) * this.#concurrency
    )
      return false;
    this.#resized((this.limit = core * this.#concurrency));
    return true;
  }

  /** A task that was cancelled or timed out keeps its place until it ends or is killed. */
  #leftItsThread(task: Callable): Promise<void> {
    const gone = (): boolean =>
      !this.#onThreads.has(task) && !this.#pool.threads().some((thread) => thread.task?.callable === task);
    return new Promise((resolve) => {
      if (gone()) return resolve();
      const check = (): void => {
        if (!gone()) return;
        for (const stop of stops) stop();
        resolve();
      };
      const stops = [this.#pool.on('taskEnd', check), this.#pool.on('threadExit', check)];
    });
  }
}
