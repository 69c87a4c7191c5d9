import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { ThreadPoolExecutor as CoreExecutor } from '@threadmill/core';
import { ScheduledThreadPoolExecutor as BareScheduler } from '@threadmill/scheduler';
import * as esm from 'threadmill';
import { describe, expect, onTestFinished, test } from 'vitest';

const {
  ArrayBlockingQueue,
  eventLoop,
  inline,
  newCachedThreadPool,
  newFixedThreadPool,
  newKeyedThreadPool,
  newScheduledThreadPool,
  newSingleThreadExecutor,
  newSingleThreadScheduledExecutor,
  ScheduledThreadPoolExecutor,
  sharedPool,
  ThreadPoolExecutor,
} = esm;
const cjs = createRequire(import.meta.url)('threadmill');
const cores = availableParallelism();

function closing(pool) {
  onTestFinished(async () => {
    pool.shutdownNow();
    await pool.awaitTermination();
  });
  return pool;
}

function sizes(pool) {
  const { corePoolSize, maximumPoolSize } = closing(pool).stats();
  return [corePoolSize, maximumPoolSize];
}

describe('a preset', () => {
  test('has the sizes that its name promises', () => {
    expect(sizes(newFixedThreadPool(3))).toEqual([3, 3]);
    expect(sizes(newFixedThreadPool())).toEqual([cores, cores]);
    expect(sizes(newSingleThreadExecutor())).toEqual([1, 1]);
    expect(sizes(newCachedThreadPool())).toEqual([0, 4 * cores]);
    expect(sizes(newScheduledThreadPool(3))).toEqual([3, 3]);
    expect(sizes(newSingleThreadScheduledExecutor())).toEqual([1, 1]);
    expect(sizes(newScheduledThreadPool(0))).toEqual([0, 1]);
    expect(sizes(newScheduledThreadPool())).toEqual([cores, cores]);
  });

  test.each([
    ['fixed', (options) => newFixedThreadPool(2, options)],
    ['single', newSingleThreadExecutor],
    ['cached', newCachedThreadPool],
    ['single scheduled', newSingleThreadScheduledExecutor],
    ['scheduled', (options) => newScheduledThreadPool(2, options)],
  ])('passes options on and refuses bad ones: %s', async (_name, make) => {
    const pool = closing(make({ name: 'mine', queue: new ArrayBlockingQueue(7) }));
    expect(pool.stats()).toMatchObject({ name: 'mine', queueCapacity: 7, poolSize: 0, keepAliveMs: 60_000 });
    expect(await pool.submit(inline((n) => n + 1, 1))).toBe(2);
    expect(() => make({ size: 2 })).toThrow(/no option 'size'/);
    expect(() => make({ corePoolSize: -1 })).toThrow(/corePoolSize.*-1/);
    for (const bad of [null, 4, 'x', []])
      expect(() => make(bad)).toThrow(/options of new\w+\(\) must be an object/);
  });

  test.each([-1, 1.5, NaN, Infinity])('refuses a size of %s by name', (size) => {
    for (const preset of [newFixedThreadPool, newScheduledThreadPool, sharedPool]) {
      expect(() => preset(size)).toThrow(RangeError);
      expect(() => preset(size)).toThrow(new RegExp(`size of ${preset.name}.*got ${size}`));
    }
  });

  test('refuses a size that is zero or no number', () => {
    expect(() => newFixedThreadPool(0)).toThrow(RangeError);
    for (const bad of ['2', null, { name: 'x' }]) expect(() => newFixedThreadPool(bad)).toThrow(TypeError);
  });

  test('refuses options that contradict its size', () => {
    expect(() => newFixedThreadPool(4, { maximumPoolSize: 8 })).toThrow(/maximumPoolSize \(8\).*which is 4/);
    expect(() => newFixedThreadPool(undefined, { corePoolSize: 1, maximumPoolSize: 2 })).toThrow(RangeError);
    expect(() => newSingleThreadExecutor({ corePoolSize: 2 })).toThrow(/corePoolSize \(2\).*which is 1/);
    expect(() => newSingleThreadScheduledExecutor({ maximumPoolSize: 2 })).toThrow(/which is 1/);
    expect(() => newScheduledThreadPool(2, { corePoolSize: 3 })).toThrow(/corePoolSize \(3\).*which is 2/);
  });

  test('takes options that repeat its size, stand in for it, or are undefined', () => {
    expect(sizes(newFixedThreadPool(3, { corePoolSize: 3, maximumPoolSize: undefined }))).toEqual([3, 3]);
    expect(sizes(newFixedThreadPool(undefined, { maximumPoolSize: 5 }))).toEqual([5, 5]);
    expect(sizes(newScheduledThreadPool(1, { maximumPoolSize: 2, growth: 'threads-first' }))).toEqual([1, 2]);
    expect(sizes(newCachedThreadPool({ maximumPoolSize: 3, corePoolSize: undefined }))).toEqual([0, 3]);
    expect(sizes(newCachedThreadPool({ corePoolSize: 5 * cores }))).toEqual([5 * cores, 5 * cores]);
  });
});

test('a cached pool reuses an idle thread, grows to its limit, and then queues', async () => {
  const pool = closing(newCachedThreadPool({ threadFactory: eventLoop() }));
  await pool.submit(() => 1);
  await pool.submit(() => 2);
  expect(pool.stats().poolSize).toBe(1);
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  const futures = Array.from({ length: 4 * cores + 3 }, () => pool.submit(() => gate));
  expect(pool.stats()).toMatchObject({ poolSize: 4 * cores, queueSize: 3 });
  open();
  await Promise.all(futures);
});

test('a scheduler is a ThreadPoolExecutor of the facade and of the core', () => {
  class Mine extends ThreadPoolExecutor {}
  const scheduler = closing(newScheduledThreadPool(1));
  for (const type of [ScheduledThreadPoolExecutor, BareScheduler, ThreadPoolExecutor, CoreExecutor]) {
    expect(scheduler).toBeInstanceOf(type);
  }
  expect(scheduler).not.toBeInstanceOf(Mine);
  expect(closing(new Mine())).toBeInstanceOf(Mine);
  expect(closing(newFixedThreadPool(1))).not.toBeInstanceOf(ScheduledThreadPoolExecutor);
  for (const other of [null, undefined, 1, {}]) expect(other instanceof ThreadPoolExecutor).toBe(false);
});

test("the facade's scheduler starts the most urgent of the tasks that are due", async () => {
  const pool = closing(newScheduledThreadPool(1, { threadFactory: eventLoop() }));
  const order = [];
  pool.pause();
  const futures = [1, 3, 2].map((priority) =>
    pool.schedule(() => order.push(priority), { delayMs: 0, priority }),
  );
  pool.resume();
  await Promise.all(futures);
  expect(order).toEqual([3, 2, 1]);
});

describe('sharedPool', () => {
  const kinds = ['cpu', 'io', 'single', 'cached', 3];

  test('has one pool of each kind, with no thread until it is used', () => {
    const pools = kinds.map((kind) => sharedPool(kind));
    expect(new Set(pools).size).toBe(kinds.length);
    expect(pools.map(sizes)).toEqual([
      [cores, cores],
      [64, 64],
      [1, 1],
      [0, 4 * cores],
      [3, 3],
    ]);
    kinds.forEach((kind, index) => expect(sharedPool(kind)).toBe(pools[index]));
    expect(pools.map((pool) => pool.stats().poolSize)).toEqual([0, 0, 0, 0, 0]);
  });

  test('gives the ESM and the CJS copy the same pool', async () => {
    expect(cjs.sharedPool).not.toBe(sharedPool);
    const pool = closing(cjs.sharedPool('single'));
    expect(sharedPool('single')).toBe(pool);
    expect(pool).toBeInstanceOf(ThreadPoolExecutor);
    expect(await pool.submit(inline((n) => n * 2, 21))).toBe(42);
  });

  test('has a pool for each priority', () => {
    const low = closing(sharedPool('cpu', { priority: 2 }));
    expect(low).not.toBe(closing(sharedPool('cpu')));
    expect(sharedPool('cpu', { priority: 2 })).toBe(low);
    expect(sharedPool('cpu', { priority: 5 })).toBe(sharedPool('cpu'));
  });

  test.runIf(process.platform === 'linux')('runs its threads at that priority', async () => {
    const niceness = inline(() => process.getBuiltinModule('os').getPriority());
    const normal = await closing(sharedPool('single')).submit(niceness);
    expect(await closing(sharedPool('single', { priority: 1 })).submit(niceness)).toBeGreaterThan(normal);
  });

  test('replaces a pool as soon as it is shut down', async () => {
    const old = sharedPool('io');
    const last = old.submit(() => 'old');
    old.shutdown();
    expect(await closing(sharedPool('io')).submit(() => 'new')).toBe('new');
    expect(await last).toBe('old');
  });

  test('refuses a bad kind or option by name', () => {
    expect(() => sharedPool('gpu')).toThrow(/'cpu', 'io', 'single', 'cached' or a size; got 'gpu'/);
    expect(() => sharedPool()).toThrow(TypeError);
    expect(() => sharedPool('3')).toThrow(RangeError);
    expect(() => sharedPool(0)).toThrow(RangeError);
    expect(() => sharedPool('cpu', { priority: 11 })).toThrow(/priority.*11/);
    expect(() => sharedPool('io', { priority: 2 })).toThrow(/priority.*'io'.*2/);
    expect(() => sharedPool('cpu', { name: 'x' })).toThrow(/no option 'name'/);
  });
});

describe('newKeyedThreadPool', () => {
  test('makes pools of one thread, each with its own name and queue', async () => {
    const keyed = newKeyedThreadPool(2, { name: 'users', queue: () => new esm.ArrayBlockingQueue(5) });
    const one = { corePoolSize: 1, maximumPoolSize: 1, queueCapacity: 5 };
    expect(keyed.pools.map((pool) => pool.stats())).toMatchObject([
      { ...one, name: 'users-1' },
      { ...one, name: 'users-2' },
    ]);
    expect(new Set(newKeyedThreadPool().pools.map(({ name }) => name)).size).toBe(availableParallelism());
  });

  test.each([
    [0, {}, /size of newKeyedThreadPool.*got 0/],
    [{ name: 'users' }, undefined, /size of newKeyedThreadPool.*got an object/],
    [2, null, /options of newKeyedThreadPool/],
    [2, { maximumPoolSize: 2 }, /maximumPoolSize \(2\) contradicts the size of each pool/],
    [2, { name: 5 }, /name must be/],
    [2, { queue: new esm.ArrayBlockingQueue(1) }, /queue must be a function that makes a queue/],
    [2, { queue() {} }, /queue\(\) returns must be a queue/],
    [2, { threads: 1 }, /no option 'threads'/],
  ])('refuses %j with %j by name', (size, options, message) => {
    expect(() => newKeyedThreadPool(size, options)).toThrow(message);
  });

  test('that cannot make its second pool leaves the first shut down', async () => {
    const queue = new esm.ArrayBlockingQueue(1);
    await new Promise((terminated) =>
      expect(() => newKeyedThreadPool(2, { queue: () => queue, terminated })).toThrow(/queue/),
    );
  });
});
