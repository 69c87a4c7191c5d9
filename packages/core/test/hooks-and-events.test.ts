import { AsyncLocalStorage } from 'node:async_hooks';
import { discardOldestPolicy, PriorityBlockingQueue } from 'threadmill';
import { describe, expect, test } from 'vitest';
import {
  deferred,
  EVENT_LOOP,
  eventually,
  FACTORIES,
  failure,
  KINDS,
  nextEvent,
  record,
  setUp,
  tasks,
  times,
  turn,
  WORKERS,
} from './harness.js';

const boom = new Error('boom');
const explode = () => {
  throw boom;
};

describe.each(KINDS)('on $name', (kind) => {
  test("a task waits for beforeExecute, and the thread's next task for afterExecute", async () => {
    const calls = [];
    const [before, after] = [deferred(), deferred()];
    const { pool, gates, hold } = await setUp(kind, {
      beforeExecute: (task) => (calls.push(`before ${task.id}`), before.promise),
      afterExecute: (task, error) => (calls.push(`after ${task.id} ${error?.message}`), after.promise),
      terminated: () => calls.push('terminated'),
    });
    const [a, b] = hold('a', 'b');
    gates.open('a');
    gates.open('b', 'fail');
    await eventually(() => expect(calls).toEqual(['before 1']));
    await expect(a.get(20)).rejects.toThrow(/goes on/);
    before.resolve();
    await a;
    await expect(b.get(20)).rejects.toThrow(/goes on/);
    after.resolve();
    await pool.close();
    expect(calls).toEqual(['before 1', 'after 1 undefined', 'before 2', 'after 2 b failed', 'terminated']);
  });

  test('a task whose beforeExecute fails neither runs nor gets an afterExecute, and is reported once', async () => {
    const afters = [];
    const { pool, gates, errors, hold } = await setUp(kind, {
      beforeExecute: ({ id }) => [explode, async () => explode(), explode][id - 1]?.(),
      afterExecute: ({ id }) => afters.push(id),
    });
    expect(await Promise.all(hold('a', 'b').map(failure))).toEqual([boom, boom]);
    pool.execute(gates.task('c'));
    expect(await pool.submit(tasks.echo(4))).toBe(4);
    expect([errors.splice(0), afters, gates.starts]).toEqual([[boom, boom, boom], [4], []]);
    expect(pool.stats()).toMatchObject({ failedCount: 3, completedTaskCount: 4, activeCount: 0 });
  });

  test('a task that is cancelled during beforeExecute never runs', async () => {
    const [entered, before] = [deferred(), deferred()];
    const beforeExecute = () => (entered.resolve(), before.promise);
    const { pool, gates, hold } = await setUp(kind, { beforeExecute });
    const [a] = hold('a');
    await entered.promise;
    a.cancel();
    before.resolve();
    expect([await pool.submit(tasks.echo(1)), gates.starts]).toEqual([1, []]);
  });

  test('hooks and listeners that throw are reported, and change no outcome', async () => {
    const { pool, errors } = await setUp(kind, { afterExecute: explode, terminated: async () => explode() });
    pool.on('taskStart', explode);
    pool.on('taskEnd', async () => explode());
    const ends = record(pool, 'taskEnd');
    expect(await pool.submit(tasks.echo(1))).toBe(1);
    await pool.close();
    expect([errors.splice(0), ends.length]).toEqual([times(4, () => boom), 1]);
    expect(pool.stats()).toMatchObject({ completedTaskCount: 1, failedCount: 0 });
  });

  test('events tell the story of each task and thread, in order', async () => {
    const { pool, gates, hold } = await setUp(kind, { capacity: 2 });
    const story = [];
    for (const event of ['threadStart', 'taskStart', 'taskEnd', 'taskDrop', 'reject', 'threadExit']) {
      pool.on(event, ({ task, state, reason }) =>
        story.push([event, task?.id, state ?? reason].join(' ').trim()),
      );
    }
    const ends = record(pool, 'taskEnd');
    hold('a');
    await gates.started('a');
    const [b, c, d] = hold('b', 'c', 'd');
    c.cancel();
    gates.open('a');
    gates.open('b', 'fail');
    await Promise.allSettled([b, d]);
    await pool.close();
    expect(story).toEqual([
      'threadStart',
      'taskStart 1',
      'reject 4 saturated',
      'taskDrop 3 cancelled',
      'taskEnd 1 succeeded',
      'taskStart 2',
      'taskEnd 2 failed',
      'threadExit  retired',
    ]);
    expect(ends[1]).toMatchObject({ threadName: 'test-thread-1', error: { message: 'b failed' } });
    expect(ends.flatMap(({ runMs, waitMs }) => [runMs > 0, waitMs > 0])).toEqual(times(4, () => true));
  });

  test("taskTimeout tells of each limit that passes, once, in the submitter's context", async () => {
    const storage = new AsyncLocalStorage();
    const { pool, gates } = await setUp(kind, { killAfterMs: Infinity });
    const heard = [];
    pool.on('taskTimeout', ({ task, error }) => heard.push([task.id, error, storage.getStore()]));
    const [ends, drops] = [record(pool, 'taskEnd'), record(pool, 'taskDrop')];
    const submit = (id, options) => storage.run(id, () => pool.submit(gates.deafTask(id), options));
    pool.pause();
    const waited = await failure(submit('a', { queueTimeoutMs: 1 }));
    submit('b', { timeoutMs: 60_000, queueTimeoutMs: 60_000 }).cancel();
    pool.resume();
    const ran = await failure(submit('c', { timeoutMs: 1 }));
    expect(heard).toEqual([
      [1, waited, 'a'],
      [3, ran, 'c'],
    ]);
    expect(drops.map(({ state }) => state)).toEqual(['failed', 'cancelled']);
    gates.open('c');
    await pool.close();
    expect([ends.map(({ error }) => error), heard.length]).toEqual([[ran], 2]);
  });

  test('a listener may call back into the pool, and hears nothing once it has unsubscribed', async () => {
    const { pool } = await setUp(kind);
    const followUps = [];
    const stop = pool.on('taskEnd', () => {
      stop();
      followUps.push(pool.submit(tasks.echo(pool.stats().completedTaskCount)));
    });
    await pool.submit(tasks.echo('first'));
    await pool.close();
    expect(await Promise.all(followUps)).toEqual([1]);
  });

  test("execute returns nothing, and a task's failure goes to the error event", async () => {
    const { pool, errors } = await setUp(kind);
    expect(pool.execute(tasks.fail('lost'))).toBeUndefined();
    await nextEvent(pool, 'error');
    expect(errors.splice(0)).toMatchObject([{ message: 'lost' }]);
  });

  test("callbacks run in the submitter's AsyncLocalStorage context", async () => {
    const storage = new AsyncLocalStorage();
    const seen = { a: [], b: [] };
    const note = (where, task) => seen[task.callable.args[0]].push(`${where} ${storage.getStore()}`);
    const { pool } = await setUp(kind, {
      beforeExecute: (task) => note('before', task),
      afterExecute: (task) => note('after', task),
    });
    pool.on('taskStart', ({ task }) => note('start', task));
    pool.on('taskEnd', ({ task }) => note('end', task));
    const submit = (id) =>
      pool.submit(tasks.echo(id)).then(() => seen[id].push(`then ${storage.getStore()}`));
    await Promise.all(['a', 'b'].map((id) => storage.run(id, submit, id)));
    for (const id of ['a', 'b']) {
      expect(seen[id]).toEqual(['start', 'before', 'end', 'after', 'then'].map((where) => `${where} ${id}`));
    }
  });

  test("the event for an evicted or dropped task runs in its submitter's context, not its remover's", async () => {
    const storage = new AsyncLocalStorage();
    const { pool, hold } = await setUp(kind, { capacity: 1, rejectionPolicy: discardOldestPolicy() });
    const seen = [];
    for (const event of ['reject', 'taskDrop']) pool.on(event, () => seen.push(storage.getStore()));
    const [, , [c]] = ['a', 'b', 'c'].map((id) => storage.run(id, hold, id));
    storage.run('canceller', () => c.cancel());
    expect(seen).toEqual(['b', 'c']);
  });
});

describe.each(FACTORIES)('on $name', (kind) => {
  test("progress arrives in order, before the result, in the submitter's context", async () => {
    const storage = new AsyncLocalStorage();
    const { pool, errors } = await setUp(kind);
    const heard = [];
    const onProgress = (value) => (value === 'bad' ? explode() : heard.push([value, storage.getStore()]));
    const submit = () => pool.submit(tasks.report(1, 'bad', new Date(2)), { onProgress });
    heard.push(await storage.run('mine', submit));
    expect(heard).toEqual([[1, 'mine'], [new Date(2), 'mine'], 'done']);
    expect([errors.splice(0), await pool.submit(tasks.report(1))]).toEqual([[boom], 'done']);
  });

  test('a comparator that throws loses no task, and leaves the counts right', async () => {
    let broken = false;
    const queue = new PriorityBlockingQueue({ compare: (a, b) => (broken ? explode() : b.id - a.id) });
    const { pool, gates, hold } = await setUp(kind, { queue });
    const futures = [...hold('a'), ...times(3, (index) => pool.submit(tasks.echo(index)))];
    broken = true;
    expect(await failure(pool.submit(tasks.echo('late')))).toBe(boom);
    futures.pop().cancel();
    gates.open('a');
    expect(await Promise.all(futures)).toEqual(['a', 0, 1]);
    expect(pool.stats()).toMatchObject({ queueSize: 0, failedCount: 1, cancelledCount: 1, taskCount: 3 });
  });
});

test("a submitter's context is kept only while some listener needs it", async () => {
  const storage = new AsyncLocalStorage();
  const { pool } = await setUp(WORKERS);
  pool.pause();
  const seen = [];
  const drop = () => {
    const future = storage.run('submitter', () => pool.submit(tasks.echo(1)));
    storage.run('canceller', () => future.cancel());
    return seen.splice(0);
  };
  pool.on('taskDrop', () => seen.push('heard'), { context: false });
  const stopFree = pool.on('taskDrop', () => seen.push(storage.getStore()), { context: false });
  expect(drop()).toEqual(['heard', 'canceller']);
  const stopOther = pool.on('taskEnd', () => {});
  pool.on('taskDrop', () => seen.push(storage.getStore()));
  for (const stop of [stopFree, stopOther, stopOther]) stop();
  expect(drop()).toEqual(['heard', 'submitter']);
});

test('on() refuses bad options by name, and then adds no listener', async () => {
  const { pool } = await setUp(EVENT_LOOP);
  expect(() => pool.on('taskEnd', explode, { context: 'no' })).toThrow(/context .* got 'no'/);
  expect(() => pool.on('taskEnd', explode, { once: true })).toThrow(/no option 'once'/);
  expect(await pool.submit(tasks.echo(1))).toBe(1);
});

test("a closure on the event loop runs in its submitter's context, and shares its values", async () => {
  const storage = new AsyncLocalStorage();
  const { pool } = await setUp(EVENT_LOOP);
  const shared = { method() {} };
  const submit = () => pool.submit(async () => (await turn(), [storage.getStore(), shared]));
  const [first, second] = await Promise.all(['a', 'b'].map((id) => storage.run(id, submit)));
  expect([first[0], second[0]]).toEqual(['a', 'b']);
  expect(first[1]).toBe(shared);
});
