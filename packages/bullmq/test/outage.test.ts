import { once } from 'node:events';
import { serveTasks } from '@threadmill/bullmq';
import { newFixedThreadPool } from 'threadmill';
import { describe, expect } from 'vitest';
import { eventually, failureOf, numbers, ownRedis, started, tasks, test } from './cluster.js';

describe('when Redis fails', () => {
  test('a restart with the append-only file on loses no result, and cancelling still works', async () => {
    const cluster = await ownRedis('--appendonly', 'yes');
    await Promise.all([cluster.workerProcess({ threads: 2 }), cluster.workerProcess({ threads: 2 })]);
    const [executor, gate, log] = [
      cluster.executor({ connectTimeoutMs: 30_000 }),
      cluster.file(),
      cluster.file(),
    ];
    const held = await started(executor, tasks.hold(gate.name, 'held'));
    const spinning = await started(executor, tasks.spinUntilInterrupted(log.name));
    const futures = numbers(600).map((n) => executor.submit(tasks.echo(n)));
    await futures[20];
    await cluster.redis.kill();
    gate.open();
    spinning.future.cancel();
    const during = executor.submit(tasks.echo('during'));
    await cluster.redis.restart();
    expect(await Promise.all([held.future, during, ...futures])).toEqual(['held', 'during', ...numbers(600)]);
    await eventually(() => expect(log.lines()).toContain('interrupted'));
  });

  test('a restart that loses the data fails the futures, and new tasks run', async () => {
    const cluster = await ownRedis();
    const [executor, queue] = [cluster.executor(), cluster.queue()];
    const lost = failureOf(executor.submit(tasks.echo()));
    await eventually(async () => expect(await queue.count()).toBe(1));
    await cluster.redis.restart();
    expect((await lost).code).toBe('ERR_JOB_LOST');
    await cluster.serve();
    expect(await executor.submit(tasks.echo(1))).toBe(1);
  });

  test('while it is down both sides say so, and the executor recovers without the refused task', async () => {
    const cluster = await ownRedis();
    await cluster.redis.kill();
    const [executor, log] = [cluster.executor({ connectTimeoutMs: 1000 }), cluster.file()];
    const serving = serveTasks({
      ...cluster.options,
      executor: newFixedThreadPool(1),
      connectTimeoutMs: 500,
    });
    for (const error of await Promise.all(
      [executor.submit(tasks.note(log.name, 'refused')), serving].map(failureOf),
    )) {
      expect(error.code).toBe('ERR_REDIS_UNAVAILABLE');
      expect(error.message).toContain(`ECONNREFUSED 127.0.0.1:${cluster.redis.connection.port}`);
    }
    await cluster.redis.restart();
    await cluster.serve();
    await executor.submit(tasks.note(log.name, 'accepted'));
    expect(log.lines()).toEqual(['accepted']);
  });

  test.each(['SIGKILL', 'SIGSTOP'])(
    'after outageMs of silence (%s) futures fail and close ends',
    async (signal) => {
      const cluster = await ownRedis();
      const [executor, queue] = [cluster.executor({ outageMs: 1000 }), cluster.queue()];
      const failure = failureOf(executor.submit(tasks.echo()));
      await eventually(async () => expect(await queue.count()).toBe(1));
      cluster.redis.signal(signal);
      await executor.close();
      expect((await failure).message).toMatch(/not answered for 1000 ms: 'echo' .* may still run/);
    },
  );

  test('a worker that is closed while it is down still ends, with progress and a result unsent', async () => {
    const cluster = await ownRedis();
    const [worker, executor, gate] = [
      await cluster.workerProcess({ stallMs: 30_000, threads: 2 }),
      cluster.executor(),
      cluster.file(),
    ];
    await started(executor, tasks.holdAndReport(gate.name));
    await executor.detach();
    await cluster.redis.kill();
    worker.disconnect();
    gate.open();
    expect(await once(worker, 'exit')).toEqual([0, null]);
  });

  test('a worker that is closed while it loads its data does not wait for the loading', async () => {
    const slowly = ['--key-load-delay', '100000', '--loading-process-events-interval-bytes', '1024'];
    const cluster = await ownRedis('--enable-debug-command', 'yes', '--rdbcompression', 'no', ...slowly);
    const [admin, link] = [cluster.client(), await cluster.slowLink()];
    const worker = await cluster.workerProcess({ connection: link.connection });
    await admin.debug('POPULATE', 1000, 'filler', 1024);
    const loader = cluster.client();
    loader.debug('RELOAD').catch(() => {});
    const eta = async () => Number(/loading_eta_seconds:(\d+)/.exec(await admin.info())?.[1]);
    await eventually(async () => expect(await eta()).toBeGreaterThan(20));
    const before = link.carried.down;
    link.cut();
    // Only the answer to a client's check for readiness is this long.
    await eventually(() => expect(link.carried.down - before).toBeGreaterThan(8000));
    const closedAt = performance.now();
    worker.disconnect();
    expect(await once(worker, 'exit')).toEqual([0, null]);
    // Closing may wait 5 s for Redis, and ioredis's own pause between checks is 10 s.
    expect(performance.now() - closedAt).toBeLessThan(9000);
  });

  test('a wrong password and a full server are named', async () => {
    const cluster = await ownRedis('--requirepass', 'right', '--maxmemory', '1');
    const connect = (password) => ({
      connection: { ...cluster.redis.connection, password },
      connectTimeoutMs: 1000,
    });
    await Promise.all([
      expect(cluster.executor(connect('wrong')).submit(tasks.echo())).rejects.toThrow(/WRONGPASS/),
      expect(cluster.serve(undefined, connect('wrong'))).rejects.toThrow(/WRONGPASS/),
      expect(cluster.executor(connect('right')).submit(tasks.echo())).rejects.toThrow(/OOM/),
    ]);
  });
});
