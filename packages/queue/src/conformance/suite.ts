import type { BlockingQueue } from '../blocking-queue.js';
import { badNumber, checkOptions, show } from '../checks.js';
import { watchLimits } from '../wait-limits.js';
import { consumerChecks } from './consumer-checks.js';
import { optionalChecks } from './optional-checks.js';
import { producerChecks, roomChecks } from './producer-checks.js';
import { emptyChecks, fifoChecks, storageChecks } from './storage-checks.js';
import type { Checks, Subject } from './subject.js';

export interface ConformanceOptions<T> {
  /** Makes an empty queue of this capacity. A queue whose capacity is always 0 or `Infinity` ignores it. */
  create: (capacity: number) => BlockingQueue<T>;
  /** Makes a different item for each `n` from 0, ready to be served. By default it is `n` itself. */
  item?: ((n: number) => T) | undefined;
  /** With `'any'`, the order need only agree between iteration, `peek` and `poll`. Default: `'fifo'`. */
  order?: 'fifo' | 'any' | undefined;
  /** How long a check may wait before it fails. Default: 4,000. */
  timeoutMs?: number | undefined;
}

export interface ConformanceCheck {
  readonly name: string;
  /** Rejects with what was expected and what happened. It needs real timers. */
  readonly run: () => Promise<void>;
}

/** The checks of the `BlockingQueue` contract that apply to this queue, for any test runner or none. */
export function conformanceChecks<T>(options: ConformanceOptions<T>): ConformanceCheck[] {
  checkOptions(options, ['create', 'item', 'order', 'timeoutMs']);
  const { create, item = (n: number) => n, order = 'fifo', timeoutMs = 4000 } = options;
  if (typeof create !== 'function') throw new TypeError(`create must be a function, got ${show(create)}`);
  if (typeof item !== 'function') throw new TypeError(`item must be a function, got ${show(item)}`);
  if (order !== 'fifo' && order !== 'any') {
    throw new RangeError(`order must be "fifo" or "any", got ${show(order)}`);
  }
  if (typeof timeoutMs !== 'number' || !(timeoutMs > 0)) throw badNumber('timeoutMs', 'above 0', timeoutMs);

  return Object.entries(checksFor(create(3), order)).map(([name, check]) => ({
    name,
    run: () => {
      const items: unknown[] = [];
      const subject: Subject = { create: create as Subject['create'], item: (n) => (items[n] ??= item(n)) };
      return within(timeoutMs, async () => check(subject));
    },
  }));
}

function checksFor<T>(sample: BlockingQueue<T>, order: 'fifo' | 'any'): Checks {
  const stores = sample.capacity !== 0;
  const bounded = sample.capacity !== Infinity;
  const optional = Object.entries(optionalChecks).filter(([method]) => stores && Reflect.get(sample, method));
  return Object.assign(
    {},
    emptyChecks,
    stores && storageChecks,
    stores && order === 'fifo' && fifoChecks,
    consumerChecks,
    bounded && producerChecks,
    bounded && stores && roomChecks,
    ...optional.map(([, checks]) => checks),
  );
}

function within(timeoutMs: number, run: () => Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    const unwatch = watchLimits({ timeoutMs, signal: undefined }, () =>
      reject(new Error(`a wait that should have ended was still pending after ${timeoutMs} ms`)),
    );
    run().finally(unwatch).then(resolve, reject);
  });
}
