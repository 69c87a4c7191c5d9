import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import {
  CancellationError,
  currentTask,
  gate,
  inline,
  scheduler,
  sleep,
  ThreadCrashError,
  TimeoutError,
  virtualTime,
  workerThreads,
} from './harness.js';

/** A task that notes when each run starts, and whose runs take the given times. */
function recorder(...durations) {
  const starts = [];
  const origin = performance.now();
  const task = () => {
    const duration = durations[Math.min(starts.length, durations.length - 1)];
    starts.push(performance.now() - origin);
    return duration ? sleep(duration) : undefined;
  };
  return { starts, task };
}

test('a fixed rate counts from deadline to deadline', async () => {
  const advance = virtualTime();
  const { starts, task } = recorder(30);
  const series = scheduler().scheduleAtFixedRate(task, { initialDelayMs: 20, periodMs: 100 });
  await advance(330);
  expect(series.state).toBe('running');
  await advance(30);
  expect(starts).toEqual([20, 120, 220, 320]);
  expect([series.state, series.getDelay()]).toEqual(['pending', 60]);
});

test('a fixed rate does not drift when every timer fires late', async () => {
  const advance = virtualTime();
  const { starts, task } = recorder(0);
  scheduler().scheduleAtFixedRate(task, { periodMs: 10.25 });
  await advance(1025, 1);
  expect(starts).toEqual(Array.from({ length: 101 }, (_, n) => Math.ceil(n * 10.25)));
});

test('runs that are late follow each other, with threads to spare, until they have caught up', async () => {
  const advance = virtualTime();
  const { starts, task } = recorder(250, 10);
  scheduler({ corePoolSize: 4 }).scheduleAtFixedRate(task, { periodMs: 100 });
  await advance(400);
  expect(starts).toEqual([0, 250, 260, 300, 400]);
});

test('a fixed delay counts from the end of a run', async () => {
  const advance = virtualTime();
  const { starts, task } = recorder(250, 10);
  scheduler({ corePoolSize: 4 }).scheduleWithFixedDelay(task, { initialDelayMs: 10, delayMs: 100 });
  await advance(500);
  expect(starts).toEqual([10, 360, 470]);
});

test('a run that times out is reported at once, and the next waits until it has left its thread', async () => {
  const advance = virtualTime();
  const { starts, task } = recorder(200, 0);
  const onError = vi.fn();
  scheduler({ corePoolSize: 2 }).scheduleAtFixedRate(task, { periodMs: 150, timeoutMs: 20, onError });
  await advance(20);
  expect(onError).toHaveBeenCalledWith(expect.any(TimeoutError));
  await advance(280);
  expect(starts).toEqual([0, 200, 300]);
  expect(onError).toHaveBeenCalledOnce();
});

test('a series that is always behind leaves room for timers and other tasks', async () => {
  const pool = scheduler();
  pool.scheduleAtFixedRate(() => 1, { periodMs: 1e-9, onResult: () => pool.stats() });
  expect(await pool.schedule(() => 'ran', { delayMs: 20 })).toBe('ran');
});

test('on worker threads, runs never overlap, and a series outlives a crash', async () => {
  const pool = scheduler({ corePoolSize: 2, threadFactory: workerThreads() });
  const task = inline(
    (cells) => {
      const run = Atomics.add(cells, 0, 1);
      if (run === 3) process.exit(1);
      const others = Atomics.add(cells, 1, 1);
      Atomics.wait(cells, 2, 0, 3);
      Atomics.sub(cells, 1, 1);
      return others;
    },
    new Int32Array(new SharedArrayBuffer(12)),
  );
  const heard = [];
  const hear = (outcome) => heard.push(outcome) === 10 && series.cancel();
  const series = pool.scheduleAtFixedRate(task, { periodMs: 1, onResult: hear, onError: hear });
  await expect(series).rejects.toThrow(CancellationError);
  await pool.close();
  expect(heard).toEqual([0, 0, 0, expect.any(ThreadCrashError), 0, 0, 0, 0, 0, 0]);
  expect(pool.stats()).toMatchObject({ completedTaskCount: 10, failedCount: 1 });
});

describe.each([
  ['scheduleAtFixedRate', { periodMs: 10 }],
  ['scheduleWithFixedDelay', { delayMs: 10 }],
])('%s', (method, timing) => {
  const failure = new Error('second run');
  function start(options, pool = scheduler()) {
    const errors = [];
    const results = [];
    let runs = 0;
    pool.on('error', (error) => errors.push(error));
    const task = () => (++runs === 2 ? Promise.reject(failure) : runs);
    const series = pool[method](task, { ...timing, onResult: (n) => results.push(n), ...options });
    return { pool, series, errors, results };
  }

  test('gives a failure to onError, and goes on', async () => {
    const advance = virtualTime();
    const onError = vi.fn();
    const { errors, results } = start({ onError });
    await advance(30);
    expect([results, onError.mock.calls, errors]).toEqual([[1, 3, 4], [[failure]], []]);
  });

  test('gives a failure to the error event when there is no onError', async () => {
    const advance = virtualTime();
    const { errors, results } = start({});
    await advance(20);
    expect([results, errors]).toEqual([[1, 3], [failure]]);
  });

  test('with stopOnError, fails its future, which need not be awaited if there is an onError', async () => {
    const advance = virtualTime();
    const onError = vi.fn();
    const { pool, series, results } = start({ onError, stopOnError: true });
    await advance(50);
    expect([series.state, results, onError.mock.calls]).toEqual(['failed', [1], [[failure]]]);
    expect(pool.stats().queueSize).toBe(0);
    await expect(series).rejects.toBe(failure);
  });

  test('reports a callback that throws or rejects, and goes on', async () => {
    const advance = virtualTime();
    const onResult = (n) => {
      throw `result ${n}`;
    };
    const { errors } = start({ onResult, onError: () => Promise.reject('error') });
    await advance(20);
    expect(errors).toEqual(['result 1', 'error', 'result 3']);
  });

  test.each(['cancel', 'cancelAll', 'shutdown', 'shutdownNow'])(
    'ends at a %s in its callback',
    async (how) => {
      const advance = virtualTime();
      const { pool, series } = start({ onResult: () => (how === 'cancel' ? series : pool)[how]() });
      await advance(50);
      expect(series.isCancelled()).toBe(true);
      expect(pool.stats()).toMatchObject({ completedTaskCount: 1, queueSize: 0 });
    },
  );

  test.each([true, false])('cancel(%s) during a run settles now and hears no more', async (interrupt) => {
    const [started, finish] = [gate(), gate()];
    const pool = scheduler();
    const onResult = vi.fn();
    const series = pool[method](() => (started.open(currentTask()), finish.passed), { ...timing, onResult });
    const task = await started.passed;
    expect([series.cancel(interrupt), series.cancel(), series.state]).toEqual([true, false, 'cancelled']);
    expect(task.isInterrupted()).toBe(interrupt);
    finish.open();
    await pool.close();
    expect(onResult).not.toHaveBeenCalled();
  });

  test('lets go of its signal when it ends', async () => {
    const advance = virtualTime();
    const { signal } = new AbortController();
    const { series } = start({ signal });
    await advance(30);
    series.cancel();
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  test("runs its task and its callbacks in the caller's async context", async () => {
    const advance = virtualTime();
    const storage = new AsyncLocalStorage();
    const pool = scheduler();
    const seen = { a: [], b: [] };
    for (const id of ['a', 'b']) {
      const note = () => seen[id].push(storage.getStore());
      const task = () => (note() === 3 ? Promise.reject(failure) : 1);
      storage.run(id, () => pool[method](task, { ...timing, onResult: note, onError: note }));
    }
    await advance(20);
    expect([seen.a.join(''), seen.b.join('')]).toEqual(['aaaaaa', 'bbbbbb']);
  });
});

test('remove() ends a series between its runs, and never during one', async () => {
  const advance = virtualTime();
  const pool = scheduler();
  const { starts, task } = recorder(30);
  const series = pool.scheduleAtFixedRate(task, { periodMs: 100 });
  await advance(10);
  expect(pool.remove(series)).toBe(false);
  await advance(40);
  expect([scheduler().remove(series), pool.remove(series), pool.remove(series)]).toEqual([
    false,
    true,
    false,
  ]);
  await advance(200);
  expect([starts, series.state, pool.stats().queueSize]).toEqual([[0], 'cancelled', 0]);
});
