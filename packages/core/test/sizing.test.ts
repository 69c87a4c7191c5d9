import { ResizableBlockingQueue, SynchronousQueue } from 'threadmill';
import { describe, expect, test } from 'vitest';
import { eventually, failure, KINDS, nextEvent, record, setUp, tasks } from './harness.js';

describe.each(KINDS)('on $name', (kind) => {
  test('admission fills the core, then the queue, then the maximum, and then rejects', async () => {
    const { pool, gates, hold } = await setUp(kind, { maximumPoolSize: 2, capacity: 1 });
    const counts = [];
    const futures = ['a', 'b', 'c'].map((id) => {
      const [future] = hold(id);
      counts.push([pool.stats().poolSize, pool.stats().queueSize]);
      return future;
    });
    expect(counts).toEqual([
      [1, 0],
      [1, 1],
      [2, 1],
    ]);
    const refused = pool.submit(tasks.echo(1));
    expect(refused.state).toBe('rejected');
    expect(await failure(refused)).toMatchObject({
      code: 'ERR_TASK_REJECTED',
      reason: 'saturated',
      message: expect.stringMatching(/'test'.*'echo'.*threads 2 of 2, active 2, queued 1 of 1/),
    });
    await gates.started('a', 'c');
    expect(futures.map((future) => future.state)).toEqual(['running', 'pending', 'running']);
    gates.open('a');
    gates.open('b');
    gates.open('c', 'fail');
    await Promise.allSettled(futures);
    expect(pool.stats()).toEqual({
      name: 'test',
      state: 'running',
      poolSize: 2,
      activeCount: 0,
      largestPoolSize: 2,
      corePoolSize: 1,
      maximumPoolSize: 2,
      keepAliveMs: 60_000,
      queueSize: 0,
      queueCapacity: 1,
      taskCount: 3,
      completedTaskCount: 3,
      failedCount: 1,
      cancelledCount: 0,
      rejectedCount: 1,
      runningCount: 0,
    });
  });

  test('below the core size a task starts a thread even if one is idle', async () => {
    const { pool } = await setUp(kind, { corePoolSize: 2 });
    expect(pool.stats().poolSize).toBe(0);
    for (const size of [1, 2, 2]) {
      await pool.submit(tasks.echo(size));
      expect(pool.stats().poolSize).toBe(size);
    }
  });

  test('threads-first growth uses an idle thread, then grows to the maximum, then queues', async () => {
    const { pool, hold } = await setUp(kind, {
      corePoolSize: 0,
      maximumPoolSize: 2,
      growth: 'threads-first',
    });
    await pool.submit(tasks.echo(1));
    hold('a');
    expect(pool.stats()).toMatchObject({ poolSize: 1, queueSize: 0 });
    hold('b', 'c');
    expect(pool.stats()).toMatchObject({ poolSize: 2, queueSize: 1 });
  });

  test('a synchronous queue hands a task to an idle thread, and stores none', async () => {
    const { pool, hold } = await setUp(kind, { queue: new SynchronousQueue() });
    await pool.submit(tasks.echo(1));
    const [, second] = hold('a', 'b');
    expect(await failure(second)).toMatchObject({ reason: 'saturated' });
    expect(pool.stats()).toMatchObject({ activeCount: 1, queueCapacity: 0, rejectedCount: 1 });
  });

  test('keep-alive retires idle threads above the core size, and never a busy one', async () => {
    const options = { maximumPoolSize: 3, growth: 'threads-first', keepAliveMs: 1 };
    const { pool, gates, hold } = await setUp(kind, options);
    const [, b, c] = hold('a', 'b', 'c');
    await gates.started('a', 'b', 'c');
    gates.open('a');
    expect(await nextEvent(pool, 'threadExit')).toMatchObject({ reason: 'retired' });
    expect(pool.stats()).toMatchObject({ poolSize: 2, activeCount: 2 });
    gates.open('b');
    gates.open('c');
    expect(await Promise.all([b, c])).toEqual(['b', 'c']);
    await eventually(() => expect(pool.stats().poolSize).toBe(1));
    const emptied = nextEvent(pool, 'threadExit');
    pool.configure({ allowCoreThreadTimeOut: true });
    await emptied;
    await eventually(() => expect(pool.stats()).toMatchObject({ poolSize: 0, largestPoolSize: 3 }));
  });

  test('no task is stranded when keep-alive expires as work arrives', async () => {
    const { pool } = await setUp(kind, { keepAliveMs: 2, allowCoreThreadTimeOut: true });
    for (let round = 0; round < 12; round++) {
      expect(await pool.submit(tasks.echo(round))).toBe(round);
      // The gaps straddle the expiry.
      await new Promise((resolve) => setTimeout(resolve, round % 4));
    }
  });

  test('prestart resolves once the threads are ready, and stops at the core size', async () => {
    const { pool } = await setUp(kind, { corePoolSize: 3 });
    expect(await pool.prestartCoreThread()).toBe(true);
    expect(await pool.prestartAllCoreThreads()).toBe(2);
    expect(pool.threads()).toEqual([1, 2, 3].map((n) => ({ name: `test-thread-${n}`, state: 'idle' })));
    expect([await pool.prestartCoreThread(), await pool.prestartAllCoreThreads()]).toEqual([false, 0]);
    await pool.close();
    expect(await pool.prestartAllCoreThreads()).toBe(0);
  });

  test('a larger core size starts queued tasks, and a smaller maximum retires threads as they finish', async () => {
    const { pool, gates, hold } = await setUp(kind);
    const changes = record(pool, 'configure');
    const [a] = hold('a', 'b', 'c');
    pool.configure({ corePoolSize: 2, maximumPoolSize: 2 });
    await gates.started('a', 'b');
    expect(changes).toMatchObject([{ previous: { corePoolSize: 1 }, current: { corePoolSize: 2 } }]);
    expect(pool.threads()).toMatchObject([1, 2].map(() => ({ state: 'running', task: { name: 'gated' } })));
    pool.configure({ corePoolSize: 1, maximumPoolSize: 1 });
    gates.open('a');
    await a;
    expect(pool.stats()).toMatchObject({ poolSize: 1, activeCount: 1, queueSize: 1 });
    gates.open('b');
    await gates.started('c');
  });

  test('a queue that is resized drops nothing, and admits by its new capacity', async () => {
    const { pool, hold } = await setUp(kind, { queue: new ResizableBlockingQueue(2) });
    hold('a', 'b', 'c');
    pool.configure({ queueCapacity: 1 });
    expect(await failure(hold('d')[0])).toMatchObject({ reason: 'saturated' });
    pool.configure({ queueCapacity: 3 });
    hold('e');
    expect(pool.stats()).toMatchObject({ queueSize: 3, queueCapacity: 3, rejectedCount: 1 });
  });

  test('a pause holds starts and lets running tasks finish', async () => {
    const { pool, gates, hold } = await setUp(kind);
    const [a, b] = hold('a', 'b');
    await gates.started('a');
    pool.pause();
    gates.open('a');
    await a;
    const c = pool.submit(tasks.echo('c'));
    await expect(b.get(20)).rejects.toMatchObject({ code: 'ERR_TASK_TIMEOUT' });
    expect([pool.isPaused(), gates.starts, pool.stats().queueSize]).toEqual([true, ['a'], 2]);
    pool.resume();
    gates.open('b');
    expect(await Promise.all([b, c, pool.isPaused()])).toEqual(['b', 'c', false]);
  });
});
