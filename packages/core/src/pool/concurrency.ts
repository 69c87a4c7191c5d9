import type { PoolStats } from '../contracts/pool-stats.js';

/** An executor keeps its own figure under this key: its `concurrency` may be a subclass's, and mean something else. */
export const CONCURRENCY = Symbol.for('threadmill.concurrency');

/** How many tasks each of a pool's threads runs at once. A hand-made pool that counts only its threads runs one. */
export function concurrencyOf(pool: { readonly concurrency?: number }, stats: Partial<PoolStats>): number {
  return stats.runningCount === undefined ? 1 : (Reflect.get(pool, CONCURRENCY) ?? pool.concurrency ?? 1);
}
