import { describe, expect, test } from 'vitest';
import { deferred, failure, KINDS, record, setUp, tasks } from './harness.js';

const flags = (pool) => [pool.state, pool.isShutdown(), pool.isTerminating(), pool.isTerminated()];

describe.each(KINDS)('on $name', (kind) => {
  test('shutdown refuses new tasks, finishes accepted ones, and passes through each state', async () => {
    const [entered, tidied] = [deferred(), deferred()];
    const terminated = () => (entered.resolve(), tidied.promise);
    const { pool, gates, hold } = await setUp(kind, { terminated });
    const states = record(pool, 'stateChange');
    const futures = hold('a', 'b');
    expect(flags(pool)).toEqual(['running', false, false, false]);
    pool.shutdown();
    expect(flags(pool)).toEqual(['shutdown', true, true, false]);
    expect(await failure(pool.submit(tasks.echo(1)))).toMatchObject({ reason: 'shutdown' });
    expect(() => pool.execute(tasks.echo(1))).toThrow(/shut down/);
    expect(await pool.awaitTermination(5)).toBe(false);
    gates.open('a');
    gates.open('b');
    expect(await Promise.all(futures)).toEqual(['a', 'b']);
    await entered.promise;
    expect(flags(pool)).toEqual(['tidying', true, true, false]);
    tidied.resolve();
    expect(await pool.awaitTermination()).toBe(true);
    pool.shutdown();
    expect(pool.shutdownNow()).toEqual([]);
    expect(flags(pool)).toEqual(['terminated', true, false, true]);
    expect(states.map(({ previous, state }) => `${previous} ${state}`)).toEqual([
      'running shutdown',
      'shutdown tidying',
      'tidying terminated',
    ]);
    expect(pool.threads()).toEqual([]);
  });

  test('shutdownNow cancels every future, and returns the unstarted tasks in order', async () => {
    const { pool, gates, hold } = await setUp(kind);
    const queued = [tasks.echo(1), tasks.echo(2), tasks.echo(3)];
    const futures = [...hold('a'), ...queued.map((task) => pool.submit(task))];
    await gates.started('a');
    const returned = pool.shutdownNow();
    expect(returned.map((task) => queued.indexOf(task))).toEqual([0, 1, 2]);
    expect(pool.state).toBe('stop');
    for (const future of futures) expect(await failure(future)).toMatchObject({ code: 'ERR_TASK_CANCELLED' });
    expect(await pool.awaitTermination()).toBe(true);
    expect(pool.stats()).toMatchObject({ poolSize: 0, cancelledCount: 4, completedTaskCount: 1 });
  });

  test('a shutdown ends a pause, and a later pause does nothing', async () => {
    const { pool } = await setUp(kind);
    pool.pause();
    const future = pool.submit(tasks.echo(1));
    pool.shutdown();
    pool.pause();
    expect(await future).toBe(1);
    await pool.close();
  });

  test('leaving an await using block waits for the tasks', async () => {
    const { pool } = await setUp(kind);
    let future;
    {
      await using scoped = pool;
      future = scoped.submit(tasks.echo(1));
    }
    expect([future.state, pool.state]).toEqual(['succeeded', 'terminated']);
  });

  test('a pool closes while its threads are still starting', async () => {
    const { pool } = await setUp(kind, { corePoolSize: 2 });
    const starting = pool.prestartAllCoreThreads();
    await pool.close();
    expect(await starting).toBe(kind.isolated ? 0 : 2);
    expect(pool.stats()).toMatchObject({ state: 'terminated', poolSize: 0 });
  });
});
