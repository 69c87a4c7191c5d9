import fs from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { newFixedThreadPool } from 'threadmill';
import { describe, expect } from 'vitest';
import { eventually, failureOf, ownRedis, ownRedisCluster, started, tasks, test } from './cluster.js';

const count = async (admin, code) =>
  Number(new RegExp(`_${code}:count=(\\d+)`).exec(await admin.info('errorstats'))?.[1] ?? 0);

/** Makes Redis a replica of a primary that never answers, so that it keeps its data. */
async function demote(cluster, admin) {
  const nowhere = await cluster.slowLink({ up: 1e-3 });
  await admin.replicaof(nowhere.connection.host, nowhere.connection.port);
}

const REFUSALS = {
  OOM: [
    (_, admin) => admin.config('SET', 'maxmemory', '1'),
    (admin) => admin.config('SET', 'maxmemory', '0'),
  ],
  READONLY: [demote, (admin) => admin.replicaof('NO', 'ONE')],
  NOREPLICAS: [
    (_, admin) => admin.config('SET', 'min-replicas-to-write', '1'),
    (admin) => admin.config('SET', 'min-replicas-to-write', '0'),
  ],
};

describe('a worker that Redis refuses', () => {
  test.each(Object.keys(REFUSALS))(
    'with %s pauses between tries, says so once, and recovers',
    async (code) => {
      const [refuse, relent] = REFUSALS[code];
      const cluster = await ownRedis();
      const [admin, errors] = [cluster.client(), []];
      const future = cluster.executor().submit(tasks.echo('ran'));
      await eventually(async () => expect(await admin.zcard(cluster.key('prioritized'))).toBe(1));
      await refuse(cluster, admin);
      await cluster.serve(undefined, { onError: (error) => errors.push(error) });
      await delay(500);
      // A worker that spins gets thousands.
      expect(await count(admin, code)).toBeLessThan(50);
      await eventually(() => expect(errors).not.toEqual([]));
      await relent(admin);
      expect(await future).toBe('ran');
      expect(errors).toMatchObject([
        { code: 'ERR_REDIS_UNAVAILABLE', message: expect.stringContaining(code) },
      ]);
    },
  );

  test('keeps a result until Redis takes it, and a refused cancellation is sent again', async () => {
    const [refuse, relent] = REFUSALS.NOREPLICAS;
    const cluster = await ownRedis();
    const [admin, executor, gate, log, errors] = [
      cluster.client(),
      cluster.executor(),
      cluster.file(),
      cluster.file(),
      [],
    ];
    executor.on('error', (error) => errors.push(error.message));
    const pool = newFixedThreadPool(2);
    await cluster.serve(pool, { onError() {} });
    const held = await started(executor, tasks.hold(gate.name, 'kept'));
    const spinning = await started(executor, tasks.spinUntilInterrupted(log.name));
    await refuse(cluster, admin);
    gate.open();
    await eventually(() => expect(pool.stats().completedTaskCount).toBe(1));
    spinning.future.cancel();
    await eventually(() => expect(errors).toHaveLength(1));
    await relent(admin);
    expect(await held.future).toBe('kept');
    await eventually(() => expect(log.lines()).toEqual(['started', 'interrupted']));
    expect(pool.stats().taskCount).toBe(2);
    expect(errors).toEqual([expect.stringMatching(/refused a cancellation.*NOREPLICAS/)]);
  });

  test.each(['NOREPLICAS', 'an ACL inside a script'])(
    'with %s until its lock has expired still stores the result, and runs the task once',
    async (kind) => {
      const cluster = await ownRedis();
      const [admin, gate, pool] = [cluster.client(), cluster.file(), newFixedThreadPool(1)];
      const [refuse, relent] = REFUSALS[kind] ?? [
        () => admin.acl('SETUSER', 'default', '-@write'),
        () => admin.acl('SETUSER', 'default', '+@all'),
      ];
      // Holds off BullMQ's search for stalled jobs, which would race the worker.
      await admin.set(cluster.key('stalled-check'), 1);
      await cluster.serve(pool, { stallMs: 1000, onError() {} });
      const executor = cluster.executor();
      executor.on('error', () => {});
      const { future } = await started(executor, tasks.hold(gate.name, 'kept'));
      const [lock] = await admin.keys(cluster.key('*:lock'));
      await refuse(cluster, admin);
      gate.open();
      await eventually(async () => expect(await admin.exists(lock)).toBe(0));
      await relent(admin);
      expect(await future).toBe('kept');
      expect(pool.stats().taskCount).toBe(1);
    },
  );

  test('and its executor follow their address to the new primary after a failover', async () => {
    const [cluster, next] = [await ownRedis(), await ownRedis()];
    await demote(cluster, cluster.client());
    const address = await cluster.slowLink();
    await cluster.serve(undefined, { connection: address.connection, onError() {} });
    const executor = cluster.executor({ connection: address.connection });
    await expect(executor.submit(tasks.echo())).rejects.toThrow(/not queued.*READONLY/);
    address.target = next.redis.connection;
    await eventually(async () => expect(await executor.submit(tasks.echo(1))).toBe(1));
  });
});

describe('a running job whose lock has expired', () => {
  async function unlocked(task, stallMs) {
    const cluster = await ownRedis();
    const [admin, file, errors] = [cluster.client(), cluster.file(), []];
    await admin.set(cluster.key('stalled-check'), 1);
    await cluster.serve(undefined, { stallMs, onError: (error) => errors.push(error.message) });
    const { future } = await started(cluster.executor(), task(file.name));
    const [lock] = await admin.keys(cluster.key('*:lock'));
    await admin.del(lock);
    return { admin, file, errors, future, lock };
  }

  test('is locked again by its worker, even at maxmemory', async () => {
    const { admin, lock } = await unlocked(tasks.hold, 1000);
    await admin.config('SET', 'maxmemory', '1');
    await admin.del(lock);
    await eventually(async () => expect(await admin.exists(lock)).toBe(1));
  });

  test('is not taken back once another worker has started it', async () => {
    const { admin, file, errors, lock } = await unlocked(tasks.hold, 600_000);
    await admin.hincrby(lock.replace(/:lock$/, ''), 'ats', 1);
    file.open();
    await eventually(() => expect(errors[0]).toMatch(/Missing lock/));
    expect(await admin.exists(lock)).toBe(0);
  });

  test.each(['is there', 'has gone'])('is interrupted by a cancellation, if it %s', async (fate) => {
    const { admin, file, future, lock } = await unlocked(tasks.spinUntilInterrupted, 600_000);
    // As after a removal whose answer was lost with its connection.
    if (fate === 'has gone') await admin.del(lock.replace(/:lock$/, ''));
    future.cancel();
    await eventually(() => expect(file.lines()).toEqual(['started', 'interrupted']));
  });
});

describe('under an ACL', () => {
  async function restricted(...rules) {
    const cluster = await ownRedis();
    const setRules = (...more) => cluster.client().acl('SETUSER', 'app', ...more);
    await setRules(
      'on',
      '>secret',
      ...rules.map((rule) => rule.replace('<queue>', cluster.options.queueName)),
    );
    const app = { connection: { ...cluster.redis.connection, username: 'app', password: 'secret' } };
    return { ...cluster, app, setRules };
  }

  test('the rules in the manual are enough for both sides', async () => {
    const manual = fs.readFileSync(new URL('../../../docs/cluster.md', import.meta.url), 'utf8');
    const rules = /^ACL SETUSER app on >\S+ (.*)$/m.exec(manual)[1].replaceAll('math', '<queue>');
    const cluster = await restricted(...rules.split(' '));
    const [log, errors] = [cluster.file(), []];
    await cluster.serve(undefined, { ...cluster.app, onError: (error) => errors.push(error) });
    const executor = cluster.executor({ ...cluster.app, keepResultsMs: 1000 });
    executor.on('error', (error) => errors.push(error));
    (await started(executor, tasks.spinUntilInterrupted(log.name))).future.cancel();
    expect(await executor.submit(tasks.echo(1))).toBe(1);
    const admin = cluster.client();
    await eventually(async () => expect(await admin.xlen(cluster.key('events'))).toBe(0));
    expect(errors).toEqual([]);
  });

  test('a cancellation that it refuses is reported, and holds up neither later tasks nor close', async () => {
    const cluster = await restricted('~bull:<queue>:*', '+@all');
    const [executor, errors, workerErrors] = [
      cluster.executor({ ...cluster.app, outageMs: Infinity }),
      [],
      [],
    ];
    executor.on('error', (error) => errors.push(error.message));
    await cluster.serve(newFixedThreadPool(2), {
      ...cluster.app,
      onError: (error) => workerErrors.push(error.message),
    });
    (await started(executor, tasks.hold(cluster.file().name))).future.cancel();
    expect(await executor.submit(tasks.echo(1))).toBe(1);
    await executor.close();
    expect(errors).toEqual([expect.stringMatching(/may still run.*NOPERM/)]);
    expect(workerErrors).toEqual([expect.stringContaining('NOPERM')]);
  });

  test("both sides refuse to start without the queue's keys", async () => {
    const cluster = await restricted('~other:*', '+@all');
    const options = { ...cluster.app, connectTimeoutMs: Infinity };
    await expect(cluster.serve(undefined, options)).rejects.toThrow(/ACL must allow.*NOPERM/);
    await expect(cluster.executor(options).submit(tasks.echo())).rejects.toThrow(/ACL must allow.*NOPERM/);
  });

  test('a future fails with the refusal when its job can no longer be asked about', async () => {
    const cluster = await restricted('~*', '+@all');
    const [executor, queue] = [cluster.executor({ ...cluster.app, outageMs: 300 }), cluster.queue()];
    executor.on('error', () => {});
    const failure = failureOf(executor.submit(tasks.echo()));
    await eventually(async () => expect(await queue.count()).toBe(1));
    await cluster.setRules('resetkeys', `~${cluster.key('events')}`, `~${cluster.key('meta')}`);
    expect((await failure).message).toMatch(/may still run.*NOPERM/);
  });
});

test('a Redis Cluster works with a hash tag, and is refused at the start without one', async () => {
  const cluster = await ownRedisCluster();
  for (const connection of [cluster.clusterClient(), cluster.redis.connection]) {
    const options = { connection, connectTimeoutMs: Infinity };
    const remedy = /need a hash tag. Set prefix: '\{threadmill\}'/;
    await expect(cluster.serve(undefined, options)).rejects.toThrow(remedy);
    await expect(cluster.executor(options).submit(tasks.echo())).rejects.toThrow(remedy);
  }
  const connection = cluster.clusterClient({
    stringNumbers: true,
    replyMapping: 'resp3',
    commandTimeout: 50,
  });
  const [options, log, errors] = [{ connection, prefix: '{threadmill}' }, cluster.file(), []];
  await cluster.serve(undefined, { ...options, onError: (error) => errors.push(error) });
  const executor = cluster.executor(options);
  (await started(executor, tasks.spinUntilInterrupted(log.name))).future.cancel();
  expect(await executor.submit(tasks.echo(1))).toBe(1);
  expect(errors).toEqual([]);
});
