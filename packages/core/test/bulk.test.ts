import {
  CancellationError,
  ExecutorCompletionService,
  ResizableBlockingQueue,
  SynchronousQueue,
  TimeoutError,
  waitPolicy,
} from 'threadmill';
import { describe, expect, test } from 'vitest';
import { collect, deferred, EVENT_LOOP, failure, KINDS, setUp, tasks, times, turn } from './harness.js';

describe.each(KINDS)('on $name', (kind) => {
  test('invokeAll gives the settled futures in order, and cancels the rest at its timeout', async () => {
    const { pool, gates } = await setUp(kind);
    const futures = await pool.invokeAll(new Set([tasks.echo(1), tasks.fail('no'), tasks.echo(3)]));
    expect(futures.map((future) => future.state)).toEqual(['succeeded', 'failed', 'succeeded']);
    expect([await futures[2], await pool.invokeAll([])]).toEqual([3, []]);
    const late = await pool.invokeAll([gates.task('a'), gates.task('b')], { timeoutMs: 5 });
    expect(late.map((future) => future.state)).toEqual(['cancelled', 'cancelled']);
  });

  test('invokeAny gives the first success and cancels the rest, or says why there is none', async () => {
    const { pool, gates } = await setUp(kind);
    expect(await pool.invokeAny([tasks.fail('no'), tasks.echo(2), gates.task('a')])).toBe(2);
    expect(pool.stats()).toMatchObject({ cancelledCount: 1, queueSize: 0 });
    const error = await failure(pool.invokeAny([tasks.fail('one'), tasks.fail('two')]));
    expect([error.name, ...error.errors.map(({ message }) => message)]).toEqual([
      'AggregateError',
      'one',
      'two',
    ]);
    await expect(pool.invokeAny([gates.task('b')], { timeoutMs: 1 })).rejects.toThrow(TimeoutError);
    expect(pool.stats().cancelledCount).toBe(2);
  });

  test('a negative wait has already expired: it gives what is there, and starts nothing', async () => {
    const { pool, gates } = await setUp(kind);
    const service = new ExecutorCompletionService(pool);
    const done = service.submit(tasks.echo(1));
    await done;
    expect([await done.get(-1), await service.pollWithin(-1), await service.pollWithin(-1)]).toEqual([
      1,
      1,
      undefined,
    ]);

    const late = await pool.invokeAll([tasks.echo(1), tasks.echo(2)], { timeoutMs: -0.5 });
    expect(late.map((future) => future.state)).toEqual(['cancelled', 'cancelled']);
    await expect(pool.invokeAny([tasks.echo(1)], { timeoutMs: -1 })).rejects.toThrow(TimeoutError);
    expect(pool.stats()).toMatchObject({ completedTaskCount: 1, activeCount: 0 });

    const held = pool.submit(gates.task('a'));
    await expect(held.get(-Infinity)).rejects.toThrow(TimeoutError);
    pool.shutdown();
    expect(await pool.awaitTermination(-1)).toBe(false);
    gates.open('a');
    await pool.close();
    expect([await held, await pool.awaitTermination(-1)]).toEqual(['a', true]);
  });

  test('map keeps the order of the items, or with ordered: false gives results as they finish', async () => {
    const { pool, gates } = await setUp(kind, { corePoolSize: 2 });
    const ordered = collect(pool.map(['a', 'b', 'c'], (id) => gates.task(id)));
    gates.open('b');
    gates.open('c');
    await gates.started('c');
    gates.open('a');
    expect(await ordered).toEqual(['a', 'b', 'c']);
    const unordered = pool.map(['d', 'e'], (id) => gates.task(id), { ordered: false });
    gates.open('e');
    expect((await unordered.next()).value).toBe('e');
    gates.open('d');
    expect(await collect(unordered)).toEqual(['d']);
  });

  test('map waits for room instead of being refused', async () => {
    const { pool } = await setUp(kind, { queue: new SynchronousQueue() });
    const indexes = () => collect(pool.map('x'.repeat(30), (_item, index) => tasks.echo(index)));
    expect(await Promise.all([indexes(), indexes()])).toEqual(times(2, () => times(30, (index) => index)));
    expect(pool.stats().rejectedCount).toBe(0);
  });

  test('map reads no further than its window, and leaving early cancels the rest and closes the source', async () => {
    const { pool, gates } = await setUp(kind);
    let read = 0;
    let closed = false;
    function* endless() {
      try {
        for (;;) yield read++;
      } finally {
        closed = true;
      }
    }
    gates.open(0);
    for await (const id of pool.map(endless(), (id) => gates.task(id), { window: 3 })) {
      await gates.started(1);
      expect([id, read]).toEqual([0, 3]);
      break;
    }
    expect([closed, pool.stats().cancelledCount, pool.stats().queueSize]).toEqual([true, 2, 0]);
  });

  test('map gives a result while its async source is still waiting, and then the error of the source', async () => {
    const { pool } = await setUp(kind);
    const more = deferred();
    async function* source() {
      yield 1;
      await more.promise;
      yield 2;
      throw new Error('source');
    }
    const results = pool.map(source(), tasks.echo);
    expect((await results.next()).value).toBe(1);
    more.resolve();
    expect((await results.next()).value).toBe(2);
    await expect(results.next()).rejects.toThrow('source');
  });

  test('map ends at a failed task, an abort or a shutdown, and cancels what is left', async () => {
    const { pool, gates } = await setUp(kind);
    gates.open('a', 'fail');
    await expect(collect(pool.map(['a', 'b'], (id) => gates.task(id)))).rejects.toThrow('a failed');
    const controller = new AbortController();
    const aborted = failure(
      collect(pool.map(['c', 'd'], (id) => gates.task(id), { signal: controller.signal })),
    );
    await gates.started('c');
    controller.abort('enough');
    expect(await aborted).toBeInstanceOf(CancellationError);
    expect([(await aborted).cause, pool.stats().cancelledCount]).toEqual(['enough', 3]);
    pool.shutdown();
    expect(await failure(collect(pool.map([1], tasks.echo)))).toMatchObject({ reason: 'shutdown' });
  });

  test('a completion service hands out tasks in the order they finish', async () => {
    const { pool, gates } = await setUp(kind, { corePoolSize: 2 });
    const service = new ExecutorCompletionService(pool);
    const [, b] = ['a', 'b', 'c', 'd', 'e'].map((id) => service.submit(gates.task(id)));
    expect([service.poll(), await service.pollWithin(1), service.pendingCount]).toEqual([
      undefined,
      undefined,
      5,
    ]);
    const controller = new AbortController();
    const abandoned = failure(service.take({ signal: controller.signal }));
    controller.abort('enough');
    expect(await abandoned).toBe('enough');
    gates.open('b');
    await b;
    expect(service.poll()).toBe(b);
    gates.open('c', 'fail');
    await expect(service.take()).rejects.toThrow('c failed');
    const rest = [];
    gates.open('d');
    gates.open('e');
    for await (const id of service) if (rest.push(id) === 2) gates.open('a');
    expect([rest, service.pendingCount]).toEqual([['d', 'e', 'a'], 0]);
  });

  test('waitForCapacity wakes one producer for each free place, and rejects on an abort or a shutdown', async () => {
    const { pool, gates, hold } = await setUp(kind, { capacity: 1 });
    await pool.waitForCapacity();
    await turn();
    hold('a', 'b');
    const controller = new AbortController();
    const aborted = failure(pool.waitForCapacity({ signal: controller.signal }));
    const first = pool.waitForCapacity().then(() => void hold('c'));
    const second = failure(pool.waitForCapacity());
    controller.abort('enough');
    expect(await aborted).toBe('enough');
    gates.open('a');
    await first;
    await turn();
    expect(pool.stats()).toMatchObject({ queueSize: 1, rejectedCount: 0 });
    pool.shutdown();
    expect(await second).toMatchObject({ reason: 'shutdown' });
    expect(await failure(pool.waitForCapacity())).toMatchObject({ reason: 'shutdown' });
  });

  test('producers that wait for capacity are never refused', async () => {
    const { pool } = await setUp(kind, { capacity: 2 });
    const producers = times(4, async () => {
      for (let count = 0; count < 50; count++) {
        await pool.waitForCapacity();
        pool.execute(tasks.echo(count));
      }
    });
    await Promise.all(producers);
    await pool.close();
    expect(pool.stats().completedTaskCount).toBe(200);
  });
});

test('the place that a producer was woken for does not go to a task that waits behind it', async () => {
  const { pool, gates, hold } = await setUp(EVENT_LOOP, { capacity: 1 });
  hold('a', 'b');
  const producer = pool.waitForCapacity().then(() => pool.submit(tasks.echo('first')));
  pool.configure({ rejectionPolicy: waitPolicy({ timeoutMs: Infinity }) });
  const behind = pool.submit(tasks.echo('behind'));
  gates.open('a');
  await gates.started('b');
  gates.open('b');
  expect(await Promise.race([producer, behind])).toBe('first');
  await behind;
});

test('a producer is woken when the queue is enlarged directly', async () => {
  const queue = new ResizableBlockingQueue(1);
  const { pool, gates, hold } = await setUp(EVENT_LOOP, { queue });
  hold('a', 'b');
  await gates.started('a');
  const room = pool.waitForCapacity();
  queue.setCapacity(2);
  await expect(room).resolves.toBeUndefined();
});
