import { getEventListeners } from 'node:events';
import { inspect } from 'node:util';
import { CancellationError, TimeoutError } from 'threadmill';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { FACTORIES, failure, KINDS, nextEvent, setUp, tasks, times } from './harness.js';

describe.each(KINDS)('on $name', (kind) => {
  test('a future is a promise that tells its state, and cannot be cancelled once settled', async () => {
    const { gates, hold } = await setUp(kind);
    const [a, b] = hold('a', 'b');
    await gates.started('a');
    expect([a.state, b.state, a.isDone(), inspect(b)]).toEqual([
      'running',
      'pending',
      false,
      'Future { <pending> }',
    ]);
    expect(await failure(a.get(1))).toBeInstanceOf(TimeoutError);
    gates.open('a');
    gates.open('b', 'fail');
    expect(await Promise.all([a.get(), a.get(60_000), a.finally(() => {})])).toEqual(['a', 'a', 'a']);
    expect(await b.catch((error) => error.message)).toBe('b failed');
    expect([a.cancel(), b.cancel(), a.isCancelled(), a.isDone()]).toEqual([false, false, false, true]);
    expect([a.state, b.state, await a.get(0)]).toEqual(['succeeded', 'failed', 'a']);
    expect(a).toBeInstanceOf(Promise);
  });

  test('a cancelled queued task frees its place at once and never runs', async () => {
    const { pool, gates, hold } = await setUp(kind, { capacity: 1 });
    const [, b] = hold('a', 'b');
    expect([b.cancel(), b.cancel(), b.isCancelled(), b.isDone()]).toEqual([true, false, true, true]);
    expect(pool.stats()).toMatchObject({ queueSize: 0, cancelledCount: 1, taskCount: 1 });
    hold('c');
    gates.open('a');
    await gates.started('c');
    expect(gates.starts).toEqual(['a', 'c']);
    expect(await failure(b)).toBeInstanceOf(CancellationError);
  });

  test('when a queued task is aborted and then the running one, the next task runs', async () => {
    const { pool, gates } = await setUp(kind);
    const controllers = times(2, () => new AbortController());
    const [a, b] = controllers.map(({ signal }, id) => pool.submit(gates.task(id), { signal }));
    const next = pool.submit(tasks.echo('next'));
    await gates.started(0);
    controllers[1].abort('queued');
    controllers[0].abort('running');
    expect([a.state, b.state]).toEqual(['cancelled', 'cancelled']);
    expect([(await failure(a)).cause, (await failure(b)).cause]).toEqual(['running', 'queued']);
    expect([await next, gates.starts]).toEqual(['next', [0]]);
  });

  test('a signal that has aborted already cancels without a thread, and a finished task leaves its signal', async () => {
    const { pool } = await setUp(kind);
    const future = pool.submit(tasks.echo(1), { signal: AbortSignal.abort('why') });
    expect(await failure(future)).toMatchObject({ code: 'ERR_TASK_CANCELLED', cause: 'why' });
    expect(pool.stats().poolSize).toBe(0);
    const { signal } = new AbortController();
    await pool.submit(tasks.echo(1), { signal });
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  test('cancel(false) settles the future now, and the task keeps its thread until it ends', async () => {
    const { pool, gates, hold } = await setUp(kind, { killAfterMs: 0 });
    const [a, b] = hold('a', 'b');
    await gates.started('a');
    expect(a.cancel(false)).toBe(true);
    await expect(b.get(20)).rejects.toThrow(TimeoutError);
    expect(gates.starts).toEqual(['a']);
    gates.open('a');
    await gates.started('b');
    expect([a.state, pool.threads()[0].name]).toEqual(['cancelled', 'test-thread-1']);
  });

  test('a task that ignores its interrupt loses its thread after killAfterMs', async () => {
    const { pool, gates } = await setUp(kind, { killAfterMs: 10 });
    const stubborn = pool.submit(gates.deafTask('a'));
    const next = pool.submit(tasks.echo('next'));
    await gates.started('a');
    const exit = nextEvent(pool, 'threadExit');
    stubborn.cancel();
    expect(await exit).toMatchObject({ threadName: 'test-thread-1', reason: 'killed' });
    expect(await next).toBe('next');
    expect(pool.stats()).toMatchObject({ poolSize: 1, completedTaskCount: 2, cancelledCount: 1 });
  });

  test('timeoutMs limits the run alone, and queueTimeoutMs the wait alone', async () => {
    const { pool, gates, hold } = await setUp(kind);
    hold('a');
    await gates.started('a');
    const limitedRun = pool.submit(gates.task('b'), { timeoutMs: 5 });
    const limitedWait = pool.submit(gates.task('c'), { queueTimeoutMs: 30 });
    expect(await failure(limitedWait)).toMatchObject({
      code: 'ERR_TASK_TIMEOUT',
      message: expect.stringMatching(/waited/),
    });
    expect([limitedRun.state, limitedWait.state, pool.stats().queueSize]).toEqual(['pending', 'failed', 1]);
    gates.open('a');
    expect((await failure(limitedRun)).message).toBe("'gated' ran for more than 5 ms");
    await pool.submit(tasks.echo('idle again'));
    // The clock stands still until the task's own code has begun, so that the limit cannot pass first.
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const started = pool.submit(gates.task('d'), { queueTimeoutMs: 1 });
    await gates.started('d');
    vi.advanceTimersByTime(1);
    vi.useRealTimers();
    await expect(started.get(20)).rejects.toThrow(/goes on/);
    gates.open('d');
    expect(await started).toBe('d');
  });

  test('cancelAll cancels queued and running tasks, and keeps the pool', async () => {
    const { pool, gates, hold } = await setUp(kind);
    const futures = hold('a', 'b', 'c');
    await gates.started('a');
    pool.cancelAll();
    expect(futures.map((future) => future.state)).toEqual(times(3, () => 'cancelled'));
    expect([await pool.submit(tasks.echo(1)), gates.starts, pool.state]).toEqual([1, ['a'], 'running']);
  });
});

describe.each(FACTORIES)('on $name', (kind) => {
  test('a task that heeds its interrupt keeps its thread', async () => {
    const { pool, gates, hold } = await setUp(kind, { killAfterMs: Infinity });
    const [a] = hold('a');
    await gates.started('a');
    a.cancel();
    expect(await pool.submit(tasks.threadName())).toBe('test-thread-1');
  });

  test("the interrupt for a task that was just ending never reaches the thread's next task", async () => {
    const { pool } = await setUp(kind, { killAfterMs: Infinity });
    await pool.submit(tasks.echo('warm'));
    for (let round = 0; round < 100; round++) {
      const doomed = pool.submit(tasks.echo(round), round % 2 ? { timeoutMs: 0 } : {});
      const next = pool.submit(tasks.seesInterrupt());
      if (round % 2 === 0) doomed.cancel();
      doomed.catch(() => {});
      expect(await next).toBe(false);
    }
  });
});

describe.each(KINDS)('remove() on $name', (kind) => {
  test('cancels a task only if it has not started, and only its own', async () => {
    const [{ pool, gates, hold }, { pool: other }] = [await setUp(kind), await setUp(kind)];
    const [running, queued] = hold('a', 'b');
    await gates.started('a');
    const verdicts = [other.remove(queued), pool.remove(running), pool.remove(queued), pool.remove(queued)];
    expect([verdicts, queued.state]).toEqual([[false, false, true, false], 'cancelled']);
    gates.open('a');
    expect([await running, pool.remove(running), gates.starts]).toEqual(['a', false, ['a']]);
    expect(() => pool.remove(tasks.echo(1))).toThrow("remove()'s argument must be a Future");
  });
});
