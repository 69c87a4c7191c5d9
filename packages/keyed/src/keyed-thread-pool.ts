import type { BroadcastOptions, Callable, Submittable, ThreadPoolExecutor } from '@threadmill/core';
import { badType, poolGroups } from '@threadmill/core/internal';
import { hash } from './hash.js';

/** Pools and a hash. With one thread in each, the tasks of a key run on one thread, in order. */
export class KeyedThreadPool<
  Pool extends ThreadPoolExecutor = ThreadPoolExecutor,
> implements AsyncDisposable {
  readonly pools: readonly Pool[];

  constructor(pools: readonly Pool[]) {
    if (
      !Array.isArray(pools) ||
      pools.length === 0 ||
      !pools.every((pool) => typeof pool?.broadcast === 'function')
    ) {
      throw badType('pools', 'an array of one or more ThreadPoolExecutors', pools);
    }
    this.pools = Object.freeze([...pools]);
    // They are one pool to the user, and must not draw the warning about many.
    for (const pool of pools) poolGroups().set(pool, this);
  }

  /** The same pool in every run, for one number of pools. Keys go by their text: `7`, `7n` and `'7'` are one. */
  forKey(key: string | number | bigint): Pool {
    if (typeof key !== 'string' && typeof key !== 'number' && typeof key !== 'bigint') {
      throw badType("forKey()'s key", 'a string, a number or a bigint', key);
    }
    return this.pools[hash(String(key)) % this.pools.length]!;
  }

  /** Each pool's `broadcast`, with the results in the order of `pools`. A failure waits for all to end. */
  async broadcast<R>(task: Submittable<R>, options?: BroadcastOptions): Promise<R[]> {
    const each = this.pools.map((pool) => pool.broadcast(task, options));
    await Promise.allSettled(each);
    return (await Promise.all(each)).flat();
  }

  shutdown(): void {
    for (const pool of this.pools) pool.shutdown();
  }

  /** Returns the tasks that never started, pool after pool. */
  shutdownNow(): Callable[] {
    return this.pools.flatMap((pool) => pool.shutdownNow());
  }

  /** Resolves to whether all pools have terminated, when they have or after `timeoutMs`. */
  async awaitTermination(timeoutMs?: number): Promise<boolean> {
    return (await Promise.all(this.pools.map((pool) => pool.awaitTermination(timeoutMs)))).every(Boolean);
  }

  async close(): Promise<void> {
    this.shutdown();
    await this.awaitTermination();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
