import { execFileSync } from 'node:child_process';
import { afterEach, expect, test, vi } from 'vitest';
import { ArrayBlockingQueue, eventLoop, gate, inline, poolOf, PoolRegistry, TimeoutError } from './pools.js';

afterEach(() => vi.useRealTimers());

test('a name that is taken is refused, and is free again once its pool has terminated', async () => {
  const registry = new PoolRegistry();
  const first = registry.add(poolOf());
  const second = poolOf();
  expect(() => registry.add(second)).toThrow(/already has a pool named 'work'/);
  expect(registry.remove(second)).toBe(false);
  expect(registry.get('work')).toBe(first);
  await first.close();
  expect(registry.names()).toEqual([]);
  registry.add(first);
  expect(registry.snapshot()).toEqual([]);
  registry.add(second);
  expect(registry.get('work')).toBe(second);
});

test('a pool that is removed keeps no listener or timer of the registry, and still works', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const logger = { info: vi.fn(), warn: vi.fn() };
  const registry = new PoolRegistry({ logger, logTasks: true });
  const pool = poolOf({ threadFactory: eventLoop() });
  const timers = vi.getTimerCount();
  registry.add(pool);
  expect([registry.remove('work'), registry.remove('work')]).toEqual([true, false]);
  expect(vi.getTimerCount()).toBe(timers);
  expect(await pool.submit(() => 7)).toBe(7);
  await pool.close();
  expect(logger.info).not.toHaveBeenCalled();
});

test('times are those of the thread, however late the submitting thread hears of them', async () => {
  const registry = new PoolRegistry();
  const pool = registry.add(poolOf());
  await pool.prestartAllCoreThreads();
  const done = new Int32Array(new SharedArrayBuffer(4));
  await pool.submit(inline((shared) => void (globalThis.done = shared), done));
  registry.remove(pool);
  registry.add(pool);
  const work = () => {
    const start = performance.now();
    while (performance.now() < start + 10);
    Atomics.add(globalThis.done, 0, 1);
    Atomics.notify(globalThis.done, 0);
    return performance.now() - start;
  };
  const futures = Array.from({ length: 5 }, () => pool.submit(inline(work)));
  // All five end before this thread reads a result, so on its clock they would take no time.
  for (let seen = 0; seen < 5; seen = Atomics.load(done, 0)) {
    expect(Atomics.wait(done, 0, seen, 30_000)).not.toBe('timed-out');
  }
  const spans = await Promise.all(futures);
  const [{ runMs, waitMs }] = registry.snapshot();
  expect([runMs.count, waitMs.count]).toEqual([5, 5]);
  expect(runMs.total).toBeGreaterThan(spans.reduce((sum, span) => sum + span) - 0.1);
  expect(runMs.p50).toBeGreaterThan(9.8);
  expect(waitMs.max).toBeGreaterThan(39);
});

test('each way of ending badly has its counter', async () => {
  const registry = new PoolRegistry();
  const pool = registry.add(poolOf({ queue: new ArrayBlockingQueue(2) }));
  const never = () => inline(() => new Promise(() => {}));
  await pool.submit(inline(() => Promise.reject(new Error('own')))).catch(() => {});
  await pool.submit(inline(() => process.exit(1))).catch(() => {});
  await pool.submit(never(), { timeoutMs: 1 }).catch(() => {});
  await pool.submit(inline(() => 1));
  pool.pause();
  const queued = [pool.submit(never()), pool.submit(never(), { queueTimeoutMs: 1 }), pool.submit(never())];
  queued[0].cancel();
  await Promise.allSettled(queued);
  expect(registry.snapshot()[0]).toMatchObject({
    queueType: 'ArrayBlockingQueue',
    completedTaskCount: 4,
    failedCount: 4,
    timedOutCount: 2,
    cancelledCount: 1,
    rejectedCount: 1,
    crashedThreadCount: 1,
  });
});

test('a timeout is counted when its future fails, and not again when the task leaves its thread', async () => {
  const registry = new PoolRegistry();
  const pool = registry.add(poolOf({ threadFactory: eventLoop(), killAfterMs: Infinity }));
  const { task, open } = gate();
  await expect(pool.submit(task, { timeoutMs: 1 })).rejects.toThrow(/ran for more than/);
  expect(registry.snapshot()[0]).toMatchObject({ timedOutCount: 1, failedCount: 1, activeCount: 1 });
  open();
  await pool.submit(() => {});
  expect(registry.snapshot()[0]).toMatchObject({ timedOutCount: 1, completedTaskCount: 2 });
});

test("a TimeoutError that a task throws is a failure, and not the pool's timeout", async () => {
  const registry = new PoolRegistry();
  const pool = registry.add(poolOf({ threadFactory: eventLoop() }));
  await expect(pool.submit(() => Promise.reject(new TimeoutError('inner')))).rejects.toThrow('inner');
  expect(registry.snapshot()[0]).toMatchObject({ timedOutCount: 0, failedCount: 1 });
});

test('a task that began before the pool was added does not spoil the times', async () => {
  const registry = new PoolRegistry();
  const pool = poolOf({ threadFactory: eventLoop() });
  await pool.prestartAllCoreThreads();
  const { task, open } = gate();
  const future = pool.submit(task);
  registry.add(pool);
  open();
  await future;
  expect(registry.snapshot()[0].waitMs).toMatchObject({ count: 0, mean: 0 });
  expect(registry.toPrometheus()).not.toMatch(/NaN|undefined/);
});

test.each([
  [1_000, false],
  [Infinity, true],
])('with a window of %s ms, whether an old task is in the maximum is %s', async (windowMs, kept) => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const registry = new PoolRegistry({ windowMs });
  await registry.add(poolOf()).submit(inline(() => 1));
  vi.advanceTimersByTime(1_000);
  expect(registry.snapshot()[0].waitMs.max).toBeGreaterThan(0);
  vi.advanceTimersByTime(200);
  expect(registry.snapshot()[0].waitMs.max > 0).toBe(kept);
});

test('the last 100 changes are kept, each with only what changed', () => {
  const registry = new PoolRegistry();
  const pool = registry.add(poolOf({ keepAliveMs: 0 }));
  for (let keepAliveMs = 1; keepAliveMs <= 150; keepAliveMs++)
    pool.configure({ keepAliveMs, corePoolSize: 1 });
  pool.configure({ keepAliveMs: 150 });
  expect(registry.recentChanges()).toHaveLength(100);
  expect(registry.recentChanges().at(-1)).toEqual({
    pool: 'work',
    time: expect.any(Number),
    previous: { keepAliveMs: 149 },
    current: { keepAliveMs: 150 },
  });
});

test('a program with a registry and a pool that it never closes exits by itself', () => {
  const program = `
    import { inline, newFixedThreadPool, PoolRegistry } from '${new URL('../../threadmill/dist/index.js', import.meta.url)}';
    console.log(await new PoolRegistry().add(newFixedThreadPool(1)).submit(inline(() => 'done')));`;
  const options = { encoding: 'utf8', timeout: 50_000 };
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', program], options)).toBe('done\n');
});

test.each([
  [{ window: 1 }, /no option 'window'/],
  [{ windowMs: 0 }, /windowMs .* got 0/],
  [{ alarms: null }, /alarms .* got null/],
  [{ alarms: { queue: 80 } }, /no option 'queue'/],
  [{ alarms: { activity: 0.8 } }, /alarms.activity must be a percentage .* got 0.8/],
  [{ alarms: { queueFill: '80' } }, /alarms.queueFill .* got '80'/],
  [{ alarms: { rejections: 0 } }, /alarms.rejections .* got 0/],
  [{ alarms: { intervalMs: 2 ** 31 } }, /alarms.intervalMs .* got 2147483648/],
  [{ alarms: { silenceMs: NaN } }, /alarms.silenceMs .* got NaN/],
  [{ onAlarm: 'log' }, /onAlarm .* got 'log'/],
  [{ logger: null }, /logger .* got null/],
  [{ logTasks: true }, /no logger/],
])('%j is refused by name', (options, message) => {
  expect(() => new PoolRegistry(options)).toThrow(message);
  const registry = new PoolRegistry();
  expect(() => registry.add(poolOf(), options)).toThrow(message);
  expect(registry.names()).toEqual([]);
});

test.each([undefined, 'work', {}])('%j is refused as a pool', (pool) => {
  expect(() => new PoolRegistry().add(pool)).toThrow(/pool must be a ThreadPoolExecutor/);
});
