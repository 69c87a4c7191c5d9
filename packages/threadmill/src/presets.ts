import { badType, checkInteger, checkName, coreCount, show } from '@threadmill/core/internal';
import { KeyedThreadPool } from '@threadmill/keyed';
import { ScheduledThreadPoolExecutor } from './scheduled-thread-pool-executor.js';
import { ThreadPoolExecutor } from './thread-pool-executor.js';
import type { ExecutorOptions } from './with-defaults.js';

type SizeOption = 'corePoolSize' | 'maximumPoolSize';
const BOTH_SIZES: readonly SizeOption[] = ['corePoolSize', 'maximumPoolSize'];

/** Each thread costs about 10 MB, so a cached pool cannot grow without limit as the JDK's does. */
const CACHED_THREADS_PER_CORE = 4;

function checkObject(preset: string, options: unknown): void {
  if (typeof options === 'object' && options !== null && !Array.isArray(options)) return;
  throw badType(`The options of ${preset}`, 'an object', options);
}

/** Sets the options in `names` to one size. They may repeat it, or stand in for it, but not contradict it. */
function sized(
  preset: string,
  given: number | undefined,
  options: ExecutorOptions,
  names: readonly SizeOption[],
): ExecutorOptions {
  const least = names.includes('maximumPoolSize') ? 1 : 0;
  let size = given === undefined ? undefined : checkInteger(`The size of ${preset}`, given, least);
  checkObject(preset, options);
  for (const name of names) {
    if (options[name] === undefined) continue;
    size ??= checkInteger(name, options[name], least);
    if (options[name] === size) continue;
    throw new RangeError(
      `${name} (${show(options[name])}) contradicts the size of ${preset}, which is ${size}. ` +
        'Leave it out, or construct the executor yourself',
    );
  }
  return { ...options, ...Object.fromEntries(names.map((name) => [name, size])) };
}

/** `size` threads, one for each core by default, and an unbounded queue. */
export function newFixedThreadPool(size?: number, options: ExecutorOptions = {}): ThreadPoolExecutor {
  return new ThreadPoolExecutor(sized('newFixedThreadPool()', size, options, BOTH_SIZES));
}

/** One thread, so tasks run one at a time, in the queue's order. */
export function newSingleThreadExecutor(options: ExecutorOptions = {}): ThreadPoolExecutor {
  return new ThreadPoolExecutor(sized('newSingleThreadExecutor()', 1, options, BOTH_SIZES));
}

/**
 * Starts a thread whenever none is idle, up to four for each core, and then queues. A thread that has idled
 * for a minute ends. These are defaults, which `options` may change.
 */
export function newCachedThreadPool(options: ExecutorOptions = {}): ThreadPoolExecutor {
  checkObject('newCachedThreadPool()', options);
  const { corePoolSize = 0, growth = 'threads-first' } = options;
  checkInteger('corePoolSize', corePoolSize, 0);
  const { maximumPoolSize = Math.max(corePoolSize, CACHED_THREADS_PER_CORE * coreCount()) } = options;
  return new ThreadPoolExecutor({ ...options, corePoolSize, maximumPoolSize, growth });
}

export interface KeyedPoolOptions extends Omit<ExecutorOptions, 'queue' | SizeOption> {
  /** Makes a queue, since each pool needs its own. */
  readonly queue?: (() => NonNullable<ExecutorOptions['queue']>) | undefined;
}

/** `size` pools of one thread, one for each core by default, of which a key always gets the same. */
export function newKeyedThreadPool(
  size: number = coreCount(),
  options: KeyedPoolOptions = {},
): KeyedThreadPool<ThreadPoolExecutor> {
  checkInteger('The size of newKeyedThreadPool()', size, 1);
  checkObject('newKeyedThreadPool()', options);
  const { name, queue: makeQueue, ...rest } = options;
  const each = sized('each pool of newKeyedThreadPool()', 1, rest, BOTH_SIZES);
  if (name !== undefined) checkName('name', name);
  if (makeQueue !== undefined && typeof makeQueue !== 'function') {
    throw badType('queue', 'a function that makes a queue, since each pool needs its own', makeQueue);
  }
  const pools: ThreadPoolExecutor[] = [];
  try {
    while (pools.length < size) {
      const queue = makeQueue?.();
      if (makeQueue && !queue) throw badType('What queue() returns', 'a queue', queue);
      pools.push(new ThreadPoolExecutor({ ...each, name: name && `${name}-${pools.length + 1}`, queue }));
    }
  } catch (error) {
    // With `daemon: false` they would keep the process alive.
    for (const pool of pools) pool.shutdown();
    throw error;
  }
  return new KeyedThreadPool(pools);
}

/** A scheduler with `size` core threads, one for each core by default. */
export function newScheduledThreadPool(
  size?: number,
  options: ExecutorOptions = {},
): ScheduledThreadPoolExecutor {
  return new ScheduledThreadPoolExecutor(sized('newScheduledThreadPool()', size, options, ['corePoolSize']));
}

/** A scheduler with one thread, so no two of its tasks run at once. */
export function newSingleThreadScheduledExecutor(options: ExecutorOptions = {}): ScheduledThreadPoolExecutor {
  return new ScheduledThreadPoolExecutor(sized('newSingleThreadScheduledExecutor()', 1, options, BOTH_SIZES));
}
