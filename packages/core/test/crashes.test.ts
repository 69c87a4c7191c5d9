import { ThreadCrashError, ThreadStartError, workerThreads } from 'threadmill';
import { describe, expect, test } from 'vitest';
import { FACTORIES, failure, KINDS, nextEvent, record, setUp, tasks, times, WORKERS } from './harness.js';

describe.each(KINDS.filter(({ isolated }) => isolated))('on $name', (kind) => {
  const deaths = [
    ['exit', kind.builtIn ? /code 0/ : /died/],
    ['uncaught', /Nobody catches this/],
    ...(kind.ownProcess ? [['kill', /SIGKILL/]] : []),
  ];

  test.each(deaths)(
    'death by %s fails the running task alone, and the thread is replaced',
    async (verdict, cause) => {
      const { pool, gates, hold } = await setUp(kind, { corePoolSize: 2 });
      const exits = record(pool, 'threadExit');
      const [doomed, bystander, ...queued] = hold('a', 'b', 'c', 'd');
      await gates.started('a', 'b');
      gates.open('a', verdict);
      const error = await failure(doomed);
      expect(error).toBeInstanceOf(ThreadCrashError);
      expect(error.message).toMatch(cause);
      for (const id of ['c', 'd']) gates.open(id);
      expect(await Promise.all(queued)).toEqual(['c', 'd']);
      gates.open('b');
      expect([await bystander, gates.starts.toSorted()]).toEqual(['b', ['a', 'b', 'c', 'd']]);
      expect(exits).toMatchObject([{ reason: 'crashed', error }]);
      expect(pool.stats()).toMatchObject({ poolSize: 2, failedCount: 1, completedTaskCount: 4 });
    },
  );

  test('a crash during a shutdown does not strand the queue', async () => {
    const { pool } = await setUp(kind);
    const [doomed, next] = [failure(pool.submit(tasks.exit(1))), pool.submit(tasks.echo(1))];
    await pool.close();
    expect([(await doomed).code, await next]).toEqual(['ERR_THREAD_CRASHED', 1]);
  });
});

test('a task that passes the heap limit fails with that cause, and the next one runs', async () => {
  const threadFactory = workerThreads({ resourceLimits: { maxOldGenerationSizeMb: 32 } });
  const { pool } = await setUp(WORKERS, { threadFactory });
  const [hoarder, next] = [pool.submit(tasks.hoard()), pool.submit(tasks.echo(1))];
  expect((await failure(hoarder)).cause).toMatchObject({ code: 'ERR_WORKER_OUT_OF_MEMORY' });
  expect(await next).toBe(1);
});

describe.each(FACTORIES)('on $name', (kind) => {
  test('a setup that fails makes waiting tasks fail with its cause', async () => {
    const { pool } = await setUp(kind, { threadFactory: kind.threads({ setup: tasks.fail('bad setup') }) });
    const failures = await Promise.all(times(3, () => failure(pool.submit(tasks.echo(1)))));
    for (const error of failures) {
      expect(error).toBeInstanceOf(ThreadStartError);
      expect(error.cause.message).toBe('bad setup');
    }
    expect(pool.stats()).toMatchObject({ poolSize: 0, queueSize: 0, activeCount: 0, failedCount: 3 });
  });

  test('a factory that throws is retried a bounded number of times, and the pool recovers with it', async () => {
    const real = kind.threads();
    let attempts = 0;
    let broken = true;
    const newThread = (request, listener) => {
      attempts++;
      if (broken) throw new Error('no threads');
      return real.newThread(request, listener);
    };
    const { pool } = await setUp(kind, { corePoolSize: 2, threadFactory: { ...real, newThread } });
    const failures = await Promise.all(times(20, () => failure(pool.submit(tasks.echo(1)))));
    expect(new Set(failures.map(({ code }) => code))).toEqual(new Set(['ERR_THREAD_START']));
    expect(attempts).toBe(6);
    await expect(pool.prestartCoreThread()).rejects.toThrow(ThreadStartError);
    broken = false;
    expect(await pool.submit(tasks.echo('back'))).toBe('back');
  });

  test('while no more threads can start, the one that works takes their tasks', async () => {
    const real = kind.threads();
    const newThread = (request, listener) =>
      request.number > 1 ? undefined : real.newThread(request, listener);
    const { pool, gates, errors, hold } = await setUp(kind, {
      corePoolSize: 2,
      threadFactory: { ...real, newThread },
    });
    hold('a');
    await gates.started('a');
    const stranded = pool.submit(tasks.echo(1));
    expect((await nextEvent(pool, 'error')).message).toMatch(/must return a Thread/);
    expect(pool.stats()).toMatchObject({ poolSize: 1, activeCount: 1, taskCount: 2 });
    gates.open('a');
    expect(await stranded).toBe(1);
    await pool.close();
    errors.length = 0;
  });
});
