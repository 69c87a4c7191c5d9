import { spawnSync } from 'node:child_process';
import { describe, expect, test, vi } from 'vitest';
import { discardPolicy, gate, inline, scheduler, virtualTime, workerThreads } from './harness.js';

test('after shutdown(), delayed tasks still run, series end, and new work is refused', async () => {
  const advance = virtualTime();
  const terminated = vi.fn();
  const pool = scheduler({ terminated });
  const periodic = vi.fn();
  const delayed = pool.schedule(() => 'ran', { delayMs: 100 });
  const series = pool.scheduleAtFixedRate(periodic, { initialDelayMs: 10, periodMs: 10 });
  pool.shutdown();
  expect([pool.isShutdown(), series.state]).toEqual([true, 'cancelled']);
  for (const refused of [
    () => pool.submit(() => 1),
    () => pool.schedule(() => 1, { delayMs: 1 }),
    () => pool.scheduleAtFixedRate(() => 1, { periodMs: 1 }),
    () => pool.scheduleWithFixedDelay(() => 1, { delayMs: 1 }),
  ]) {
    await expect(refused()).rejects.toMatchObject({ code: 'ERR_TASK_REJECTED', reason: 'shutdown' });
  }
  await advance(99);
  expect(pool.stats()).toMatchObject({ state: 'shutdown', queueSize: 1, rejectedCount: 4 });
  expect(terminated).not.toHaveBeenCalled();
  await advance(1);
  expect([await delayed, pool.state]).toEqual(['ran', 'terminated']);
  expect(periodic).not.toHaveBeenCalled();
});

test('a refusal goes to the policy, so a discard is no unhandled rejection', async () => {
  const pool = scheduler({ rejectionPolicy: discardPolicy() });
  await pool.close();
  expect(pool.schedule(() => 1, { delayMs: 1 }).state).toBe('rejected');
  expect(pool.scheduleAtFixedRate(() => 1, { periodMs: 1 }).state).toBe('rejected');
});

test('close() waits for a delayed task, which finds its worker thread still there', async () => {
  const pool = scheduler({ threadFactory: workerThreads() });
  const count = inline(() => (globalThis.count = (globalThis.count ?? 0) + 1));
  await pool.submit(count);
  const delayed = pool.schedule(count, { delayMs: 50 });
  await pool.close();
  expect([delayed.state, await delayed]).toEqual(['succeeded', 2]);
});

test('cancelling the last delayed task lets the pool terminate', async () => {
  const pool = scheduler();
  const delayed = pool.schedule(() => 1, { delayMs: 1e9 });
  pool.shutdown();
  expect(await pool.awaitTermination(5)).toBe(false);
  delayed.cancel();
  expect(await pool.awaitTermination()).toBe(true);
});

test('a run that has started at a shutdown finishes, and its result is delivered', async () => {
  const [started, finish] = [gate(), gate()];
  const pool = scheduler();
  const onResult = vi.fn();
  const series = pool.scheduleAtFixedRate(() => (started.open(), finish.passed), { periodMs: 1, onResult });
  await started.passed;
  const closed = pool.close();
  finish.open('last');
  await closed;
  expect([onResult.mock.calls, series.state]).toEqual([[['last']], 'cancelled']);
});

test('a shutdown does not start a run that a pause was holding', async () => {
  const advance = virtualTime();
  const pool = scheduler();
  const periodic = vi.fn();
  pool.pause();
  pool.scheduleAtFixedRate(periodic, { periodMs: 10 });
  await advance(50);
  await pool.close();
  expect(periodic).not.toHaveBeenCalled();
});

test('shutdownNow() returns what never started: the queue first, then by deadline', async () => {
  const pool = scheduler();
  const [a, b, c, d] = [1, 2, 3, 4].map((n) => inline((x) => x, n));
  pool.pause();
  const futures = [
    pool.schedule(d, { delayMs: 3e6 }),
    pool.schedule(b, { delayMs: 1e6 }),
    pool.scheduleWithFixedDelay(c, { initialDelayMs: 2e6, delayMs: 1 }),
    pool.submit(a),
  ];
  expect(pool.shutdownNow()).toEqual([a, b, c, d]);
  expect(futures.map((future) => future.state)).toEqual(Array(4).fill('cancelled'));
  expect(await pool.awaitTermination()).toBe(true);
});

test('cancelAll() ends delayed tasks and series, running or not, and keeps the pool', async () => {
  const [started, finish] = [gate(), gate()];
  const pool = scheduler();
  const futures = [
    pool.scheduleAtFixedRate(() => (started.open(), finish.passed), { periodMs: 1 }),
    pool.scheduleAtFixedRate(() => 1, { initialDelayMs: 1e6, periodMs: 1 }),
    pool.schedule(() => 1, { delayMs: 1e6 }),
  ];
  await started.passed;
  pool.cancelAll();
  expect(futures.map((future) => future.state)).toEqual(Array(3).fill('cancelled'));
  finish.open();
  expect(await pool.schedule(() => 'again', { delayMs: 1 })).toBe('again');
  expect(pool.stats()).toMatchObject({ queueSize: 0, cancelledCount: 3 });
});

describe('a process', () => {
  function run(body) {
    const facade = JSON.stringify(new URL('../../threadmill/dist/index.js', import.meta.url));
    const source = `import { inline, newScheduledThreadPool, workerThreads } from ${facade};
      const task = inline(() => 'ran'); ${body}`;
    return spawnSync(process.execPath, ['--input-type=module', '-e', source], {
      encoding: 'utf8',
      timeout: 30_000,
    });
  }

  test('stays for delayed work and for a series, and then exits without a close', () => {
    const child = run(`const pool = newScheduledThreadPool(1);
      pool.schedule(task, { delayMs: 1e9 }).cancel();
      pool.schedule(task, { delayMs: 100 }).then(() => {
        let runs = 0;
        const onResult = (result) => (console.log(result), ++runs === 3 && series.cancel());
        const series = pool.scheduleWithFixedDelay(task, { delayMs: 30, onResult });
      });`);
    expect(child).toMatchObject({ status: 0, stdout: 'ran\nran\nran\n', stderr: '' });
  });

  test('does not stay for the work of a daemon pool, unless it is closing that pool', () => {
    const child =
      run(`const make = () => newScheduledThreadPool(1, { threadFactory: workerThreads({ daemon: true }) });
      make().schedule(task, { delayMs: 1e9 });
      make().scheduleAtFixedRate(task, { periodMs: 10 });
      const closing = make();
      closing.schedule(task, { delayMs: 100 }).then(console.log);
      await closing.close();`);
    expect(child).toMatchObject({ status: 0, stdout: 'ran\n', stderr: '' });
  });

  test('hears of a failure that stops a series which nobody observes', () => {
    const child = run(`newScheduledThreadPool(1).scheduleAtFixedRate(
      inline(() => { throw new Error('unseen'); }), { periodMs: 1, stopOnError: true });`);
    expect(child).toMatchObject({ status: 1, stderr: expect.stringContaining('unseen') });
  });
});
