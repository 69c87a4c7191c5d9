import { setTimeout as delay } from 'node:timers/promises';
import { newFixedThreadPool } from 'threadmill';
import { describe, expect } from 'vitest';
import { eventually, numbers, ownRedis, started, tasks, test } from './cluster.js';

describe('at maxmemory', () => {
  test('Redis takes tasks again once the results that filled it have expired', async () => {
    const cluster = await ownRedis();
    await cluster.serve(undefined, { onError() {} });
    const executor = cluster.executor({ keepResultsMs: 1000 });
    await Promise.all(numbers(4).map(() => executor.submit(tasks.text(2 ** 21))));
    // Less than the jobs alone take, or the copies alone.
    await cluster.client().config('SET', 'maxmemory', '6mb');
    await eventually(async () => expect(await executor.submit(tasks.echo(1))).toBe(1));
  });

  test('an executor reconnects, cancels waiting and running tasks, and reads results', async () => {
    const cluster = await ownRedis();
    const [admin, link, gate, log] = [
      cluster.client(),
      await cluster.slowLink(),
      cluster.file(),
      cluster.file(),
    ];
    await cluster.serve(newFixedThreadPool(2), { stallMs: 1000, onError() {} });
    const executor = cluster.executor({ connection: link.connection });
    const errors = [];
    executor.on('error', (error) => errors.push(error));
    const held = await started(executor, tasks.hold(gate.name, 'kept'));
    const spinning = await started(executor, tasks.spinUntilInterrupted(log.name));
    const waiting = numbers(5).map((n) => executor.submit(tasks.note(log.name, n)));
    await eventually(async () => expect(await admin.zcard(cluster.key('prioritized'))).toBe(5));
    await admin.config('SET', 'maxmemory', '1');
    link.cut();
    for (const future of [...waiting, spinning.future]) future.cancel();
    await eventually(() => expect(log.lines()).toEqual(['started', 'interrupted']));
    expect(await admin.zcard(cluster.key('prioritized'))).toBe(0);
    // Past the life of a lock that is not renewed.
    await delay(1100);
    gate.open();
    expect(await held.future).toBe('kept');
    expect(errors).toEqual([]);
  });
});
