import { createRedisBackend } from 'bullmq';
import { describe, expect, onTestFinished } from 'vitest';
import { Sweeper } from '../src/redis/sweeper.js';
import { eventually, failureOf, numbers, sharedRedis, tasks, test } from './cluster.js';

describe('keepResultsMs', () => {
  const newCluster = sharedRedis();

  test('jobs and the copies of their results go from a quiet queue, with only one side up', async () => {
    const stays = {
      'the worker': ({ executor }) => executor.close(),
      'the executor': ({ server }) => server.close(),
      'a later worker': async ({ cluster, executor, server }) => {
        await Promise.all([executor.close(), server.close()]);
        await cluster.serve();
      },
      'an executor that has submitted nothing': async ({ cluster, executor, server }) => {
        await Promise.all([executor.close(), server.close()]);
        cluster.executor();
      },
    };
    const expire = async ([who, leave]) => {
      const cluster = newCluster();
      const [server, executor] = [await cluster.serve(), cluster.executor({ keepResultsMs: 1000 })];
      await Promise.all([executor.submit(tasks.echo(1)), failureOf(executor.submit(tasks.raise(2)))]);
      await leave({ cluster, executor, server });
      const client = cluster.client();
      await eventually(async () => {
        const keys = await client.keys(cluster.key('*'));
        expect(
          keys.filter((key) => /(-\d+|completed|failed)$/.test(key)),
          who,
        ).toEqual([]);
        expect(await client.xlen(cluster.key('events')), who).toBe(0);
      });
    };
    await Promise.all(Object.entries(stays).map(expire));
  });

  /** Stores jobs as finished `agoMs` ago, and gives the ids and the events that one sweep leaves. */
  async function afterSweep(jobs, sweeper = new Sweeper()) {
    const cluster = newCluster();
    const store = cluster.client().pipeline();
    const now = Date.now();
    jobs.forEach(([id, agoMs, keep], count) => {
      store.hset(cluster.key(id), 'opts', JSON.stringify({ removeOnComplete: keep }));
      store.zadd(cluster.key('completed'), now - agoMs, id);
      store.xadd(cluster.key('events'), `${now - agoMs}-${count}`, 'jobId', id);
    });
    await store.exec();
    const backend = createRedisBackend(cluster.options.queueName, { connection: cluster.redis.connection });
    onTestFinished(() => backend.close());
    await sweeper.sweep(backend);
    const client = cluster.client();
    const ids = await client.zrange(cluster.key('completed'), 0, '-1');
    const events = await client.xrange(cluster.key('events'), '-', '+');
    expect(events.map(([, fields]) => fields[1])).toEqual(ids);
    expect(await client.keys(cluster.key('[a-z]-*'))).toHaveLength(ids.length);
    return ids;
  }

  test('one sweep takes all that has expired, and nothing sooner', async () => {
    const old = numbers(2500).map((n) => [`a-${n}`, 601_000, { age: 600 }]);
    expect(await afterSweep([...old, ['b-1', 540_000, { age: 600 }]])).toEqual(['b-1']);
  });

  test('jobs that are kept for ever stay, whatever the sweeping side was told', async () => {
    const sweeper = new Sweeper({ removeOnComplete: { age: 1 } });
    expect(await afterSweep([['a-1', 1e9, false]], sweeper)).toEqual(['a-1']);
  });

  test('the shortest setting acts on the whole queue', async () => {
    const jobs = [
      ['a-1', 90_000, false],
      ['b-1', 80_000, { age: 60 }],
      ['c-1', 0, { age: 600 }],
    ];
    expect(await afterSweep(jobs)).toEqual(['c-1']);
  });

  test('a short setting counts even when many longer ones surround its job', async () => {
    const long = (name, agoMs) => numbers(100).map((n) => [`${name}-${n + 100}`, agoMs, { age: 600 }]);
    const sweeper = new Sweeper();
    sweeper.finished({ removeOnComplete: { age: 60 } });
    const jobs = [...long('a', 90_000), ['b-1', 80_000, { age: 60 }], ...long('c', 0)];
    expect(await afterSweep(jobs, sweeper)).toEqual(long('c', 0).map(([id]) => id));
  });
});
