import { badType, checkInteger, checkOptions, shared, show } from '@threadmill/core/internal';
import { eventLoop } from '@threadmill/threads';
import { defaultThreads } from './default-threads.js';
import { newCachedThreadPool, newFixedThreadPool, newSingleThreadExecutor } from './presets.js';
import type { ThreadPoolExecutor } from './thread-pool-executor.js';

/** A number means a fixed pool of that size. */
export type SharedPoolKind = 'cpu' | 'io' | 'single' | 'cached' | number;

export interface SharedPoolOptions {
  /** Of the pool's threads, from 1 to 10; 5 is normal. Each priority has a pool of its own. */
  priority?: number | undefined;
}

const KINDS = ['cpu', 'io', 'single', 'cached'];
const NORMAL_PRIORITY = 5;
/** How many tasks the `'io'` pool has in flight. They cost no thread, so cores do not matter. */
const IO_POOL_SIZE = 64;

function checkKind(kind: unknown): void {
  if (typeof kind === 'number') return void checkInteger('The size of sharedPool()', kind, 1);
  const expected = `${KINDS.map(show).join(', ')} or a size`;
  if (typeof kind !== 'string') throw badType('The kind of sharedPool()', expected, kind);
  if (KINDS.includes(kind)) return;
  throw new RangeError(`The kind of sharedPool() must be ${expected}; got ${show(kind)}`);
}

function create(kind: SharedPoolKind, name: string, priority: number | undefined): ThreadPoolExecutor {
  if (kind === 'io') return newFixedThreadPool(IO_POOL_SIZE, { name, threadFactory: eventLoop() });
  const options = { name, threadFactory: defaultThreads({ priority }) };
  if (kind === 'single') return newSingleThreadExecutor(options);
  if (kind === 'cached') return newCachedThreadPool(options);
  return newFixedThreadPool(kind === 'cpu' ? undefined : kind, options);
}

/**
 * The one pool of this kind for the whole process, made on first use. It needs no closing, and if it has
 * been shut down, a new one takes its place. `'io'` runs on the event loop, so it takes closures.
 */
export function sharedPool(kind: SharedPoolKind, options: SharedPoolOptions = {}): ThreadPoolExecutor {
  checkKind(kind);
  checkOptions('sharedPool()', options, ['priority']);
  const { priority = NORMAL_PRIORITY } = options;
  const normal = checkInteger('priority', priority, 1, 10) === NORMAL_PRIORITY;
  if (kind === 'io' && !normal) {
    throw new RangeError(`priority must be 5 for sharedPool('io'), which has no OS threads; got ${priority}`);
  }
  const name = `shared-${kind}${normal ? '' : `-priority-${priority}`}`;
  const pools = shared('sharedPools', () => new Map<string, ThreadPoolExecutor>());
  let pool = pools.get(name);
  if (!pool || pool.isShutdown()) pools.set(name, (pool = create(kind, name, normal ? undefined : priority)));
  return pool;
}
