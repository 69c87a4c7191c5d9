import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import {
  ArrayBlockingQueue,
  CancellationError,
  currentTask,
  gate,
  inline,
  scheduler,
  sleep,
  SynchronousQueue,
  TimeoutError,
  virtualTime,
  workerThreads,
} from './harness.js';

test('a delayed task runs on a worker thread, and never early', async () => {
  const pool = scheduler({ corePoolSize: 2, threadFactory: workerThreads() });
  await pool.prestartAllCoreThreads();
  const clock = inline(() => process.hrtime.bigint());
  await Promise.all(
    Array.from({ length: 200 }, async (_, index) => {
      const delayMs = index * 0.37;
      const asked = process.hrtime.bigint();
      const started = await pool.schedule(clock, { delayMs });
      expect(Number(started - asked) / 1e6).toBeGreaterThanOrEqual(delayMs);
    }),
  );
});

test('tasks start in order of deadline, ties in order of scheduling, and cancelled ones never', async () => {
  const advance = virtualTime();
  const plans = fc.array(fc.record({ delayMs: fc.integer({ min: 1, max: 6 }), cancel: fc.boolean() }), {
    maxLength: 300,
    size: 'max',
  });
  const property = fc.asyncProperty(plans, async (plan) => {
    const pool = scheduler();
    const ran = [];
    const futures = plan.map(({ delayMs }, index) => pool.schedule(() => ran.push(index), { delayMs }));
    futures.forEach((future, index) => plan[index].cancel && future.cancel());
    const kept = [...plan.keys()].filter((index) => !plan[index].cancel);
    expect(pool.stats().queueSize).toBe(kept.length);
    await advance(6, 2);
    await pool.close();
    expect(ran).toEqual(kept.sort((a, b) => plan[a].delayMs - plan[b].delayMs));
  });
  await fc.assert(property, { seed: 3, numRuns: 40 });
});

test('any number of delayed tasks share one timer, which goes with the last of them', () => {
  virtualTime();
  const pool = scheduler();
  const futures = Array.from({ length: 1000 }, (_, n) => pool.schedule(() => n, { delayMs: 5000 - n }));
  expect(vi.getTimerCount()).toBe(1);
  for (const future of futures) future.cancel();
  expect(vi.getTimerCount()).toBe(0);
});

test('a delay above 2^31 ms runs out on time, whatever the wall clock does', async () => {
  const advance = virtualTime();
  const future = scheduler().schedule(() => 'late', { delayMs: 2 ** 32 });
  vi.setSystemTime(Date.now() + 2 ** 33);
  await advance(2 ** 32 - 1, 2 ** 30);
  expect([future.state, future.getDelay()]).toEqual(['pending', 1]);
  vi.setSystemTime(0);
  await advance(6);
  expect([await future, future.getDelay()]).toEqual(['late', -5]);
});

test('a delay of zero or less is a submission, in order with the others', async () => {
  const pool = scheduler();
  const ran = [];
  pool.schedule(() => ran.push(1), { delayMs: 0 });
  pool.schedule(() => ran.push(2), { delayMs: -50 });
  await pool.submit(() => ran.push(3));
  expect(ran).toEqual([1, 2, 3]);
});

test('a task that is not due counts as queued, has no thread, and is counted once when cancelled', async () => {
  const pool = scheduler();
  const dropped = [];
  pool.on('taskDrop', ({ state }) => dropped.push(state));
  const future = pool.schedule(() => 1, { delayMs: 1e6 });
  expect(pool.stats()).toMatchObject({ queueSize: 1, taskCount: 1, poolSize: 0 });
  expect([future.cancel(), future.cancel(), future.isCancelled()]).toEqual([true, false, true]);
  expect(pool.stats()).toMatchObject({ queueSize: 0, taskCount: 0, cancelledCount: 1 });
  expect(dropped).toEqual(['cancelled']);
  await expect(future).rejects.toThrow(CancellationError);
});

test('cancelling a delayed task that has started interrupts it', async () => {
  const [started, interrupted] = [gate(), gate()];
  const task = () => {
    currentTask().signal.addEventListener('abort', interrupted.open);
    started.open();
    return interrupted.passed;
  };
  const future = scheduler().schedule(task, { delayMs: 1 });
  await started.passed;
  expect([future.state, future.cancel()]).toEqual(['running', true]);
  await interrupted.passed;
});

test('one signal cancels many delayed tasks and series, with one listener', async () => {
  const pool = scheduler();
  const controller = new AbortController();
  const { signal } = controller;
  const futures = Array.from({ length: 10_000 }, (_, n) =>
    pool.schedule(() => n, { delayMs: 1e6 - n, signal }),
  );
  const series = pool.scheduleAtFixedRate(() => 1, { initialDelayMs: 1e6, periodMs: 1, signal });
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  controller.abort('enough');
  expect(futures.every((future) => future.isCancelled())).toBe(true);
  await expect(series).rejects.toMatchObject({ cause: 'enough' });
  await expect(pool.schedule(() => 1, { delayMs: 1e6, signal })).rejects.toMatchObject({ cause: 'enough' });
  expect(pool.stats().queueSize).toBe(0);
});

test('timeoutMs, queueTimeoutMs and waitMs leave the delay out', async () => {
  const advance = virtualTime();
  const pool = scheduler();
  const waits = [];
  pool.on('taskEnd', ({ waitMs }) => waits.push(waitMs));
  const limits = { timeoutMs: 50, queueTimeoutMs: 20 };
  const first = pool.schedule(() => sleep(40), { delayMs: 100, ...limits });
  const second = pool.schedule(() => 1, { delayMs: 100, ...limits });
  second.catch(() => {});
  await advance(110);
  expect([first.state, second.state]).toEqual(['running', 'pending']);
  await advance(30);
  expect([first.state, waits]).toEqual(['succeeded', [0]]);
  await expect(second).rejects.toThrow(TimeoutError);
});

test('a pause holds a task that falls due', async () => {
  const advance = virtualTime();
  const pool = scheduler();
  const future = pool.schedule(() => 'ran', { delayMs: 10 });
  pool.pause();
  await advance(50);
  expect([future.state, pool.stats().queueSize]).toEqual(['pending', 1]);
  pool.resume();
  expect(await future).toBe('ran');
});

test.each([() => new ArrayBlockingQueue(1), () => new SynchronousQueue()])(
  'tasks that fall due at a full queue wait for room in order, even through a shutdown (%#)',
  async (makeQueue) => {
    const advance = virtualTime();
    const pool = scheduler({ queue: makeQueue() });
    const blocker = gate();
    const ran = [];
    pool.submit(() => blocker.passed);
    const futures = [0, 1, 2, 3, 4].map((n) => pool.schedule(() => ran.push(n), { delayMs: 10 * (n + 1) }));
    await advance(40);
    futures[2].cancel();
    pool.shutdown();
    await advance(10);
    expect(pool.stats()).toMatchObject({ queueSize: 4, rejectedCount: 0 });
    blocker.open();
    await pool.close();
    expect(ran).toEqual([0, 1, 3, 4]);
  },
);

test("a task, its progress and its hooks are in the caller's async context", async () => {
  const storage = new AsyncLocalStorage();
  const seen = [];
  const note = () => void seen.push(storage.getStore());
  const pool = scheduler({ beforeExecute: note });
  const task = () => (note(), currentTask().progress(1));
  await Promise.all(
    ['a', 'b'].map((id) => storage.run(id, () => pool.schedule(task, { delayMs: 2, onProgress: note }))),
  );
  expect(seen.join('')).toBe('aaabbb');
});

test('a buffer can be moved to a delayed task', async () => {
  const buffer = new ArrayBuffer(8);
  const task = inline((moved) => moved.byteLength, buffer);
  const pool = scheduler({ threadFactory: workerThreads() });
  expect(await pool.schedule(task, { delayMs: 1, transfer: [buffer] })).toBe(8);
  expect(buffer.byteLength).toBe(0);
});

test('a task that cannot run fails its future at once', async () => {
  const pool = scheduler({ threadFactory: workerThreads() });
  await expect(pool.schedule(() => 1, { delayMs: 1e6 })).rejects.toThrow(/closure cannot cross/);
  await expect(pool.scheduleAtFixedRate(42, { periodMs: 1e6 })).rejects.toThrow(TypeError);
  expect(pool.stats()).toMatchObject({ queueSize: 0, failedCount: 2 });
});

test.each([
  ['schedule', undefined, TypeError, /options of schedule/],
  ['schedule', 100, TypeError, /must be an object; got 100/],
  ['schedule', {}, TypeError, /delayMs.*undefined/],
  ['schedule', { delayMs: NaN }, RangeError, /delayMs.*NaN/],
  ['schedule', { delayMs: Infinity }, RangeError, /delayMs.*Infinity/],
  ['schedule', { delayMs: 1, delay: 1 }, TypeError, /no option 'delay'/],
  ['schedule', { delayMs: 1, timeoutMs: -1 }, RangeError, /timeoutMs.*-1/],
  ['scheduleAtFixedRate', { periodMs: 0 }, RangeError, /periodMs.*0/],
  ['scheduleAtFixedRate', { periodMs: 1, initialDelayMs: '1' }, TypeError, /initialDelayMs.*'1'/],
  ['scheduleAtFixedRate', { periodMs: 1, transfer: [] }, TypeError, /no option 'transfer'/],
  ['scheduleAtFixedRate', { periodMs: 1, onResult: 1 }, TypeError, /onResult/],
  ['scheduleWithFixedDelay', { delayMs: -1 }, RangeError, /delayMs.*-1/],
  ['scheduleWithFixedDelay', { periodMs: 1 }, TypeError, /no option 'periodMs'/],
  ['scheduleWithFixedDelay', { delayMs: 1, onError: 1 }, TypeError, /onError/],
  ['scheduleWithFixedDelay', { delayMs: 1, stopOnError: 1 }, TypeError, /stopOnError/],
])('%s refuses %o by name', (method, options, type, message) => {
  const pool = scheduler();
  expect(() => pool[method](() => 1, options)).toThrow(type);
  expect(() => pool[method](() => 1, options)).toThrow(message);
  expect(pool.stats().taskCount).toBe(0);
});
