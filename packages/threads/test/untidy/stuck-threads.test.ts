import { describe, expect, test } from 'vitest';
import { eventually, failure, nextEvent, record, setUp, times } from '../../../core/test/harness.js';
import { folder, REAL, strike, tasks, touch, warnings } from './untidy.js';

const WAYS = REAL.flatMap((kind) => [
  { ...kind, options: {} },
  { ...kind, name: `${kind.name} with a hook`, options: { beforeExecute() {} } },
]);

describe.each(WAYS)('on $name', (kind) => {
  test('whatever a task carries, it does not wait for a thread that a leftover blocks', async () => {
    const { pool } = await setUp(kind, { corePoolSize: 2, killAfterMs: Infinity, ...kind.options });
    await pool.prestartAllCoreThreads();
    const [starts, ends] = [record(pool, 'taskStart'), record(pool, 'taskEnd')];
    const bytes = () => new Uint8Array(3_000_000);
    const submissions = [
      () => pool.submit(tasks.length('abc')),
      () => pool.submit(tasks.length(bytes())),
      (moved = bytes()) => pool.submit(tasks.length(moved), { transfer: [moved.buffer] }),
    ];
    for (const [index, submit] of submissions.entries()) {
      const { free } = await strike(pool, tasks.leaveBlocker);
      for (let round = 0; round < 3; round++) expect(await submit()).toBe(index ? 3_000_000 : 3);
      expect(await Promise.all(times(4, () => submit()))).toEqual(times(4, () => (index ? 3_000_000 : 3)));
      free();
      await pool.broadcast(tasks.echo('both listen again'));
    }
    expect([ends.length, pool.stats().largestPoolSize]).toEqual([starts.length, 2]);
  });
});

describe.each(REAL)('on $name', (kind) => {
  test('a pool that may grow starts a thread in place of a deaf one', async () => {
    const { pool } = await setUp(kind, {
      corePoolSize: 0,
      maximumPoolSize: 2,
      growth: 'threads-first',
      killAfterMs: Infinity,
    });
    const { free } = await strike(pool, tasks.leaveBlocker);
    expect(await pool.submit(tasks.threadName())).toBe('test-thread-2');
    free();
    await pool.close();
  });

  test('the only thread, deaf for killAfterMs, draws a warning and is replaced', async () => {
    const codes = warnings();
    const { pool } = await setUp(kind, { killAfterMs: 50 });
    await strike(pool, tasks.leaveBlocker);
    expect(await pool.submit(tasks.threadName(), { timeoutMs: 200 })).toBe('test-thread-2');
    expect(codes).toEqual(['THREADMILL_DEAF_THREAD']);
  });

  test('a deaf thread does not hold up close()', async () => {
    const codes = warnings();
    const { pool } = await setUp(kind, { killAfterMs: 50 });
    await strike(pool, tasks.leaveBlocker);
    const exit = nextEvent(pool, 'threadExit');
    await pool.close();
    expect([(await exit).reason, codes]).toEqual(['killed', ['THREADMILL_DEAF_THREAD']]);
  });

  test('a task that waits for a deaf thread can time out, or be removed', async () => {
    const { pool } = await setUp(kind, { killAfterMs: Infinity });
    const { free } = await strike(pool, tasks.leaveBlocker);
    const [hasty, unwanted] = [
      pool.submit(tasks.echo(1), { queueTimeoutMs: 20 }),
      pool.submit(tasks.echo(2)),
    ];
    expect((await failure(hasty)).message).toMatch(/to start/);
    await eventually(() => expect(pool.remove(unwanted)).toBe(true));
    free();
    await pool.close();
  });

  test('a broadcast goes on without a thread that ends before beginning it, and is kept', async () => {
    warnings();
    for (const dies of [true, false]) {
      const { pool } = await setUp(kind, { killAfterMs: dies ? Infinity : 50 });
      const { free } = await strike(pool, dies ? tasks.leaveExit : tasks.leaveBlocker);
      const results = pool.broadcast(tasks.keep('kept'), { keepAs: 'value' });
      if (dies) free();
      expect([await results, await pool.submit(tasks.kept())]).toEqual([[], 'kept']);
    }
  });

  test('a task outlives several threads that die before they begin it', async () => {
    const { pool, errors } = await setUp(kind, {
      corePoolSize: 2,
      killAfterMs: Infinity,
      beforeExecute: hook,
    });
    let gate;
    function hook({ name }) {
      if (name === 'echo') return new Promise((open) => (gate = open));
    }
    await pool.prestartAllCoreThreads();
    const at = folder();
    const filesOf = (name) => ({ go: at(name), stuck: at('stuck'), free: at(name) });
    const names = await pool.broadcast(
      tasks.leaveExitOn({
        'test-thread-1': filesOf('test-thread-1'),
        'test-thread-2': filesOf('test-thread-2'),
      }),
    );
    const future = pool.submit(tasks.echo('survived'));
    for (let deaths = 0; deaths < names.length; deaths++) {
      const exit = nextEvent(pool, 'threadExit');
      touch(at(pool.threads().find(({ task }) => task).name));
      await exit;
    }
    gate();
    expect([await future, errors]).toEqual(['survived', []]);
  });

  test('transferred bytes are not lost to a thread that dies before it begins their task', async () => {
    const { pool, errors } = await setUp(kind);
    const { free } = await strike(pool, tasks.leaveExit);
    const futures = [100, 3_000_000].map((size) => {
      const bytes = new Uint8Array(size);
      return pool.submit(tasks.length(bytes), { transfer: [bytes.buffer] });
    });
    free();
    expect(await Promise.all(futures)).toEqual([100, 3_000_000]);
    expect(errors.splice(0).filter(({ code }) => code !== 'ERR_THREAD_CRASHED')).toEqual([]);
  });
});
