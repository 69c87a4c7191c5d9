import { callback, inline, PriorityBlockingQueue, SynchronousQueue } from 'threadmill';
import { describe, expect, test } from 'vitest';
import { EVENT_LOOP, FACTORIES, failure, record, setUp, tasks, times, WORKERS } from './harness.js';
import { door, talk } from './talking.js';

const names = (...numbers) => numbers.map((number) => `test-thread-${number}`);

describe.each(FACTORIES.filter(({ isolated }) => isolated))('on $name', (kind) => {
  test('it runs on starting threads, through a pause and a full queue, and starts none', async () => {
    const { pool } = await setUp(kind, {
      corePoolSize: 2,
      maximumPoolSize: 3,
      queue: new SynchronousQueue(),
    });
    expect(await pool.broadcast(talk.set('key', 0))).toEqual([]);
    void pool.prestartAllCoreThreads();
    pool.pause();
    expect(await pool.broadcast(talk.set('key', 1))).toEqual(names(1, 2));
    expect(pool.stats()).toMatchObject({ largestPoolSize: 2, runningCount: 0, completedTaskCount: 2 });
  });

  test('no later task runs on a thread that has not finished it, and other threads go on', async () => {
    const { pool, gates, hold } = await setUp(kind, { corePoolSize: 2, queue: new PriorityBlockingQueue() });
    await pool.prestartAllCoreThreads();
    hold('a');
    await gates.started('a');
    const config = { version: 1 };
    const broadcast = pool.broadcast(talk.set('config', config));
    config.version = 2;
    const read = () => Promise.all(times(200, () => pool.submit(talk.get('config'), { priority: 9 })));
    expect(await read()).toEqual(times(200, () => ({ version: 1 })));
    const later = read();
    gates.open('a');
    expect([await later, await broadcast]).toEqual([times(200, () => ({ version: 1 })), names(1, 2)]);
  });

  test('new threads run the latest that was kept, after setup, and not one that failed', async () => {
    const threadFactory = kind.threads({ setup: talk.reset(), maxTasksPerThread: 3 });
    const { pool } = await setUp(kind, { corePoolSize: 2, threadFactory });
    await pool.broadcast(talk.set('early', 'no thread yet'), { keepAs: 'early' });
    await pool.prestartAllCoreThreads();
    await pool.broadcast(talk.set('rules', 1), { keepAs: 'rules' });
    await pool.broadcast(talk.set('rules', 2), { keepAs: 'rules' });
    const failed = pool.broadcast(talk.setUnlessOn('-2', 'rules', 3), { keepAs: 'rules' });
    expect((await failure(failed)).message).toBe('not on -2');
    await pool.recycleThreads();
    const seen = await Promise.all(times(8, (index) => pool.submit(talk.get(index % 2 ? 'rules' : 'early'))));
    expect(seen).toEqual(times(8, (index) => (index % 2 ? 2 : 'no thread yet')));
  });

  test('a kept task that fails on a new thread fails its start, unless it has never worked', async () => {
    const { pool, errors } = await setUp(kind);
    await pool.broadcast(tasks.fail('never worked'), { keepAs: 'bad' });
    expect([await pool.submit(tasks.echo(1)), errors.splice(0)]).toMatchObject([
      1,
      [{ message: 'never worked' }],
    ]);
    await pool.broadcast(talk.setUnlessOn('-2', 'rules', 1), { keepAs: 'rules' });
    void pool.recycleThreads();
    expect(await failure(pool.submit(talk.get('rules')))).toMatchObject({
      code: 'ERR_THREAD_START',
      cause: { message: 'not on -2' },
    });
    expect(await pool.submit(talk.get('rules'))).toBe(1);
  });

  test('a kept task that has stopped working can be replaced while a thread is starting with it', async () => {
    const { pool } = await setUp(kind);
    await pool.prestartCoreThread();
    await pool.broadcast(talk.setUnlessOn('-2', 'rules', 1), { keepAs: 'rules' });
    const recycled = pool.recycleThreads();
    expect(await pool.broadcast(talk.set('rules', 2), { keepAs: 'rules' })).toEqual(names(2));
    expect(await pool.submit(talk.get('rules'))).toBe(2);
    await recycled;
  });

  test('a replacement that fails too leaves no thread without its kept task', async () => {
    const { pool, errors } = await setUp(kind);
    await pool.prestartCoreThread();
    await pool.broadcast(talk.setUnlessOn('-2', 'rules', 1), { keepAs: 'rules' });
    void pool.recycleThreads();
    expect((await failure(pool.broadcast(tasks.fail('worse'), { keepAs: 'rules' }))).code).toBe(
      'ERR_THREAD_START',
    );
    expect(await pool.submit(talk.get('rules'))).toBe(1);
    expect(errors.splice(0)).toMatchObject([{ message: 'worse' }, { code: 'ERR_THREAD_START' }]);
  });

  test('a crash fails it, a shutdown waits for it, and shutdownNow cancels it', async () => {
    const { pool, gates, hold } = await setUp(kind);
    await pool.prestartCoreThread();
    expect((await failure(pool.broadcast(tasks.exit(1)))).code).toBe('ERR_THREAD_CRASHED');
    await pool.submit(tasks.echo(0));
    hold('a');
    await gates.started('a');
    const { wait, arrived } = door();
    const [first, running, waiting] = [tasks.echo(1), talk.call(wait), tasks.echo(2)].map((task) =>
      pool.broadcast(task),
    );
    const ends = Promise.all([running, waiting].map(failure));
    pool.shutdown();
    expect((await failure(pool.broadcast(tasks.echo(3)))).reason).toBe('shutdown');
    gates.open('a');
    expect(await first).toEqual([1]);
    await arrived;
    pool.shutdownNow();
    expect((await ends).map(({ code }) => code)).toEqual(['ERR_TASK_CANCELLED', 'ERR_TASK_CANCELLED']);
  });

  test('recycleThreads waits for running tasks, loses none, and gives fresh modules', async () => {
    const { pool, gates, hold } = await setUp(kind, { corePoolSize: 2 });
    await pool.prestartAllCoreThreads();
    await pool.broadcast(talk.set('old', true));
    const exits = record(pool, 'threadExit');
    const [held] = hold('a');
    await gates.started('a');
    const before = times(100, (index) => pool.submit(tasks.echo(index)));
    const recycled = pool.recycleThreads();
    expect(await Promise.all(times(100, () => pool.submit(talk.get('old'))))).toEqual(
      times(100, () => undefined),
    );
    expect([await Promise.all(before), held.state]).toEqual([times(100, (index) => index), 'running']);
    gates.open('a');
    await recycled;
    expect([await held, exits.map(({ reason }) => reason), pool.stats().poolSize]).toEqual([
      'a',
      ['retired', 'retired'],
      2,
    ]);
  });
});

test('on the event loop it runs once, and every later task waits for it', async () => {
  const { pool } = await setUp(EVENT_LOOP, { corePoolSize: 4 });
  await pool.prestartAllCoreThreads();
  const { wait, arrived, open } = door();
  let runs = 0;
  const broadcast = pool.broadcast(async () => (await wait(), ++runs), { keepAs: 'once' });
  const later = pool.submit(() => runs);
  await arrived;
  open();
  expect([await broadcast, await later]).toEqual([[1], 1]);
  await pool.recycleThreads();
  expect(await pool.submit(() => runs)).toBe(1);
});

test('each misuse is named', async () => {
  const { pool } = await setUp(WORKERS);
  const task = inline((value) => value, 1);
  await expect(pool.broadcast(task, { keep: 'x' })).rejects.toThrow(/no option 'keep'/);
  await expect(pool.broadcast(task, { keepAs: '' })).rejects.toThrow(/^keepAs must be/);
  await expect(pool.broadcast(() => 1)).rejects.toThrow(/closure cannot cross/);
  await expect(pool.broadcast(tasks.echo(Symbol()))).rejects.toMatchObject({ code: 'ERR_TASK_DATA' });
  await expect(pool.broadcast(talk.call(callback(() => 1)), { keepAs: 'x' })).rejects.toThrow(
    /cannot keep a callback/,
  );
});

test('a kept broadcast that found no thread, and ends the first to run it, is not kept', async () => {
  const { pool, errors } = await setUp(WORKERS);
  expect(await pool.broadcast(talk.exit(), { keepAs: 'fatal' })).toEqual([]);
  expect(await pool.submit(tasks.echo('ran'))).toBe('ran');
  expect(errors.splice(0)).toMatchObject([{ message: expect.stringContaining('exited with code 1') }]);
});
