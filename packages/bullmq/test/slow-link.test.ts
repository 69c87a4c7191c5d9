import { createRedisBackend } from 'bullmq';
import { newFixedThreadPool } from 'threadmill';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { Channel, SILENT_MS } from '../src/redis/channel.js';
import { eventually, failureOf, numbers, sharedRedis, started, tasks, test } from './cluster.js';

/** An executor's clock counts the ticks of an interval, so this makes its ten seconds pass sooner. */
function speedUpExecutors(times) {
  const { setInterval } = globalThis;
  const spy = vi
    .spyOn(globalThis, 'setInterval')
    .mockImplementation((run, ms) => setInterval(run, ms / times));
  onTestFinished(() => spy.mockRestore());
}

describe('on a slow link', () => {
  const newCluster = sharedRedis();

  test('arguments and results that outlast every limit arrive on the first connections, on both sides', async () => {
    speedUpExecutors(4);
    const SIZE = 3e6;
    const travel = async (side, rates, task) => {
      const cluster = newCluster();
      const link = await cluster.slowLink(rates);
      const slow = (who) => (who === side ? { connection: link.connection } : {});
      await cluster.serve(undefined, { ...slow('worker'), stallMs: 1000, maxStalls: 0 });
      const result = await cluster.executor({ ...slow('executor'), outageMs: 8000 }).submit(task);
      expect(result.length ?? result).toBe(SIZE);
      expect(link.connections).toBe(side === 'worker' ? 4 : 2);
      expect(link.carried.up + link.carried.down).toBeLessThan(1.2 * SIZE);
    };
    await Promise.all([
      travel('executor', { up: 1e6 }, tasks.lengthOf('x'.repeat(SIZE))),
      travel('executor', { down: 1e6 }, tasks.text(SIZE)),
      travel('worker', { down: 1e6 }, tasks.lengthOf('x'.repeat(SIZE))),
      travel('worker', { up: 1e6 }, tasks.text(SIZE)),
    ]);
  });

  test("an executor that falls behind skips other executors' results, and misses none of its own news", async () => {
    const cluster = newCluster();
    const link = await cluster.slowLink({ down: 1e6 });
    const [neighbour, queue] = [cluster.executor(), cluster.queue()];
    const theirs = numbers(30).map(() => neighbour.submit(tasks.text(500_000)));
    await eventually(async () => expect(await queue.count()).toBe(30));
    const heard = [];
    const onProgress = (value) => heard.push(value);
    const mine = cluster
      .executor({ connection: link.connection })
      .submit(tasks.report(numbers(50)), { onProgress });
    await eventually(async () => expect(await queue.count()).toBe(31));
    await cluster.serve();
    await Promise.all([mine, ...theirs]);
    expect(heard).toEqual(numbers(50));
    expect(link.carried.down).toBeLessThan(15 * 500_000);
  });

  test('a link that stops in the middle of an argument is an outage', async () => {
    const cluster = newCluster();
    const link = await cluster.slowLink({ up: 1e6 });
    const executor = cluster.executor({ connection: link.connection, outageMs: 500 });
    const failure = failureOf(executor.submit(tasks.lengthOf('x'.repeat(1e7))));
    await eventually(() => expect(link.carried.up).toBeGreaterThan(1e5));
    link.freeze();
    expect((await failure).message).toMatch(/not answered for 500 ms/);
  });

  test('connections that go silent are replaced, and the result is fetched', async () => {
    speedUpExecutors(10);
    const cluster = newCluster();
    const [link, gate] = [await cluster.slowLink(), cluster.file()];
    await cluster.serve();
    const executor = cluster.executor({
      connection: link.connection,
      outageMs: Infinity,
      connectTimeoutMs: Infinity,
    });
    const { future } = await started(executor, tasks.hold(gate.name, 'found'));
    link.freeze();
    gate.open();
    expect(await future).toBe('found');
  });

  test("a worker's connections that go silent are replaced, and its result is stored", async () => {
    speedUpExecutors(10);
    const cluster = newCluster();
    const [link, gate, pool] = [await cluster.slowLink(), cluster.file(), newFixedThreadPool(1)];
    await cluster.serve(pool, { connection: link.connection });
    const executor = cluster.executor({ connectTimeoutMs: Infinity });
    const { future } = await started(executor, tasks.hold(gate.name, 'stored'));
    link.freeze();
    gate.open();
    expect(await future).toBe('stored');
    expect(pool.stats().taskCount).toBe(1);
  });

  test('one silent connection is stuck, once what was sent on it has had time to arrive', async () => {
    const link = await newCluster().slowLink();
    const backend = createRedisBackend('q', { connection: link.connection });
    onTestFinished(() => backend.close(true));
    const [channel, client] = [new Channel(backend.client), await backend.client];
    expect(channel.listen(0)).toBe(true);
    link.freeze();
    channel.ask(client.get('x'.repeat(1e6))).catch(() => {});
    expect([channel.listen(2 * SILENT_MS), channel.isStuck]).toEqual([false, false]);
    expect([channel.listen(60_000), channel.isStuck]).toEqual([false, true]);
  });
});
