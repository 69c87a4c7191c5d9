import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import {
  callback,
  CancellationError,
  inline,
  registerError,
  SynchronousQueue,
  TaskDataError,
  TaskLoadError,
  taskModule,
  ThreadCrashError,
} from 'threadmill';
import { describe, expect, test } from 'vitest';
import {
  deferred,
  EVENT_LOOP,
  FACTORIES,
  failure,
  KINDS,
  setUp,
  tasks,
  times,
  turn,
  WORKERS,
} from './harness.js';
import { QuotaError } from './throwing-tasks.js';

const items = taskModule(new URL('./batch-tasks.js', import.meta.url));
const upTo = (count) => times(count, (n) => n);
const doubled = (count) => times(count, (n) => 2 * n);

test.each(KINDS)('on $name, mapAll gives every result in order, and waits for room', async (kind) => {
  const { pool } = await setUp(kind, { corePoolSize: 2, queue: new SynchronousQueue() });
  const all = () => pool.mapAll('x'.repeat(300), (_item, index) => items.double(index));
  expect(await Promise.all([all(), all()])).toEqual([doubled(300), doubled(300)]);
  expect(pool.stats().rejectedCount).toBe(0);
  expect(await pool.mapAll([], items.double)).toEqual([]);
});

describe.each(FACTORIES)('on $name', (kind) => {
  test('tiny items go in batches, from any source, and progress counts items', async () => {
    const { pool } = await setUp(kind, { corePoolSize: 2 });
    async function* slowly() {
      yield* upTo(5_000);
    }
    for (const [source, toTask] of [
      [upTo(5_000), (n) => items.double(n)],
      [new Set(upTo(5_000)), (n) => items.doubleLater(n)],
      [upTo(5_000).values(), (n) => inline((a, b) => a + b, n, n)],
      [slowly(), (n) => items.double(n)],
    ]) {
      const before = pool.stats().taskCount;
      const told = [];
      expect(await pool.mapAll(source, toTask, { onProgress: (done) => told.push(done) })).toEqual(
        doubled(5_000),
      );
      expect(pool.stats().taskCount - before).toBeLessThan(500);
      expect(told).toEqual([...new Set(told)].sort((a, b) => a - b));
      expect(told.at(-1)).toBe(5_000);
    }
  });

  test('values arrive as they do singly, whatever the mix of targets and arguments', async () => {
    const { pool } = await setUp(kind);
    const odd = [-0, NaN, undefined, null, 1n, '', [1], new Map([[1, 2]]), new Date(0), 0.5];
    const makers = [
      (n) => items.describeBytes(Buffer.from(`b${n}`), { n }),
      (n) => items.bytesOf(n),
      (n) => tasks.echo(odd[n % odd.length]),
      (n) => tasks.echo(n % 2 ? -0 : NaN),
      (n) => tasks.echoAll(...upTo(Math.floor(n / 7) % 3)),
      (n) => (n % 2 ? items.double(n) : inline((x) => -x, n)),
    ];
    const toTask = (n) => makers[Math.floor(n / 40)](n);
    const singly = await Promise.all(upTo(240).map((n) => pool.submit(toTask(n))));
    expect(await pool.mapAll(upTo(240), toTask)).toStrictEqual(singly);

    const moved = await pool.mapAll(upTo(200), (n) => items.move(n));
    expect([moved.map(([n]) => n), await pool.submit(items.unmoved())]).toEqual([upTo(200), 0]);
  });

  test('an item with a callback gets its answer, among others that go in batches', async () => {
    const { pool } = await setUp(kind);
    const answer = callback((n) => 2 * n);
    expect(await pool.mapAll(upTo(300), (n) => items.ask(n, n % 50 === 49 && answer))).toEqual(doubled(300));
  });

  test.runIf(kind.isolated)('items that wait fill every place on a thread with concurrency', async () => {
    const { pool, gates } = await setUp(kind, { threadFactory: kind.threads({ concurrency: 6 }) });
    const all = pool.mapAll(upTo(6), (n) => gates.task(n));
    await gates.started(...upTo(6));
    for (const n of upTo(6)) gates.open(n);
    expect(await all).toEqual(upTo(6));
  });

  test('large arguments and large results are not gathered into one task', async () => {
    const { pool } = await setUp(kind);
    await pool.mapAll(upTo(20), () => items.large(200_000));
    await pool.mapAll(upTo(20), () => items.sizeOf({ pixels: new Uint8Array(200_000) }));
    expect(pool.stats().taskCount).toBe(40);
  });

  test('items that turn slow in the middle of a batch are shared between the threads', async () => {
    const { pool } = await setUp(kind, { corePoolSize: 2 });
    await pool.prestartAllCoreThreads();
    await Promise.all(times(2, () => pool.submit(items.slowFrom(0, 0))));
    // The source hides its length, so the batches do not shrink towards its end.
    const names = await pool.mapAll(upTo(3_040).values(), (n) => items.slowFrom(n, 3_000));
    expect(new Set(names.slice(3_000)).size).toBe(2);
  });

  test("the first failure rejects it with that item's own error, and closes the source", async () => {
    const { pool } = await setUp(kind);
    registerError(QuotaError);
    let closed = false;
    function* endless() {
      try {
        for (let n = 0; ; n++) yield n;
      } finally {
        closed = true;
      }
    }
    const error = await failure(pool.mapAll(endless(), (n) => items.failAt(n, 700)));
    expect(error).toBeInstanceOf(QuotaError);
    expect([error.limit, closed]).toEqual([700, true]);

    const failureOf = (toTask) => failure(pool.mapAll(upTo(900), toTask));
    const missing = await failureOf((n) => items.absent(n));
    expect([missing.constructor, missing.message]).toEqual([
      TaskLoadError,
      expect.stringContaining("named 'absent'"),
    ]);
    for (const toTask of [
      (n) => items.uncloneableAt(n, 700),
      (n) => items.uncloneableAt(n === 700 ? { toTask() {} } : n),
    ]) {
      const { constructor, message } = await failureOf(toTask);
      expect([constructor, message]).toEqual([TaskDataError, expect.stringContaining("'uncloneableAt'")]);
    }
    expect(await pool.mapAll([1], (n) => items.double(n))).toEqual([2]);
  });

  test('an abort stops a batch between two of its items', async () => {
    const { pool, gates } = await setUp(kind);
    const controller = new AbortController();
    const { signal } = controller;
    const aborted = failure(pool.mapAll(upTo(5_000), (n) => items.holdAt(n, 900, gates.port), { signal }));
    await gates.started(900);
    controller.abort('enough');
    expect(await aborted).toBeInstanceOf(CancellationError);
    expect([(await aborted).cause, getEventListeners(signal, 'abort')]).toEqual(['enough', []]);
    expect(await pool.submit(items.takeLog())).toEqual(upTo(901));
  });

  test('it goes on through a pause and changes of size', async () => {
    const { pool, gates } = await setUp(kind);
    let done = 0;
    const all = pool.mapAll(upTo(9_000), (n) => items.holdAt(n, 900, gates.port), {
      onProgress: (n) => (done = n),
    });
    await gates.started(900);
    pool.pause();
    gates.open(900);
    await expect.poll(() => done).toBeGreaterThan(900);
    expect(pool.stats()).toMatchObject({ activeCount: 0, queueSize: 1 });
    pool.configure({ corePoolSize: 3, maximumPoolSize: 3 });
    pool.resume();
    await turn();
    pool.configure({ corePoolSize: 2, maximumPoolSize: 2 });
    expect(await all).toEqual(upTo(9_000));
  });

  test.each([
    ['shutdown', { reason: 'shutdown' }],
    ['shutdownNow', { code: 'ERR_TASK_CANCELLED' }],
    ['cancelAll', { code: 'ERR_TASK_CANCELLED' }],
  ])('%s() in the middle rejects it', async (method, error) => {
    const { pool, gates } = await setUp(kind);
    const ended = failure(pool.mapAll(upTo(9_000), (n) => items.holdAt(n, 900, gates.port)));
    await gates.started(900);
    pool[method]();
    gates.open(900);
    expect(await ended).toMatchObject(error);
  });

  test.runIf(kind.isolated)('a crash rejects it, and the pool goes on', async () => {
    const { pool, gates } = await setUp(kind);
    gates.open(900, 'exit');
    const all = pool.mapAll(upTo(5_000), (n) => items.holdAt(n, 900, gates.port));
    expect(await failure(all)).toBeInstanceOf(ThreadCrashError);
    expect(await pool.mapAll(upTo(9), (n) => items.double(n))).toEqual(doubled(9));
  });
});

test("closures go in batches too, share their values, and keep the caller's context", async () => {
  const { pool } = await setUp(EVENT_LOOP, { corePoolSize: 2 });
  const storage = new AsyncLocalStorage();
  const buffers = times(2_000, (n) => Buffer.from(String(n)));
  const read = (each) => () => storage.getStore() === 'mine' && each;
  const results = await storage.run('mine', () => pool.mapAll(buffers, read));
  expect(results.filter((each, n) => each === buffers[n])).toHaveLength(2_000);
  expect(pool.stats().taskCount).toBeLessThan(500);
});

test('slow items go singly, and a task is named for them', async () => {
  const { pool } = await setUp(EVENT_LOOP, { corePoolSize: 2 });
  const names = [];
  pool.on('taskStart', ({ task }) => names.push(task.name));
  await pool.mapAll(upTo(12), (n) => items.slowFrom(n, 0));
  expect(names).toEqual(times(12, () => 'slowFrom'));
});

test('what an async source has given runs while the source waits, and its error rejects', async () => {
  const { pool } = await setUp(EVENT_LOOP);
  const caughtUp = deferred();
  async function* source() {
    yield* upTo(501);
    await caughtUp.promise;
    throw new Error('source');
  }
  const onProgress = (done) => done === 501 && caughtUp.resolve();
  await expect(pool.mapAll(source(), (n) => items.double(n), { onProgress })).rejects.toThrow('source');
});

test('what onProgress throws is reported, and the items go on', async () => {
  const { pool, errors } = await setUp(EVENT_LOOP);
  const onProgress = () => Promise.reject('oops');
  expect(await pool.mapAll([1], (n) => items.double(n), { onProgress })).toEqual([2]);
  await turn();
  expect(errors.splice(0)).toEqual(['oops']);
});

test('bad input rejects it by name, and starts nothing', async () => {
  const { pool } = await setUp(WORKERS);
  for (const [args, message] of [
    [[5, items.double], "mapAll()'s items must be iterable"],
    [[Promise.resolve([]), items.double], 'Await it first'],
    [[[1]], 'second argument must be a function'],
    [[[1], (n) => n], 'A task must be'],
    [[[1], (n) => () => n], 'A closure cannot cross threads'],
    [[[1], items.double, { window: 4 }], "no option 'window'"],
    [[[1], items.double, { signal: 1 }], 'signal must be'],
    [[[1], items.double, { onProgress: 1 }], 'onProgress must be'],
    [[[1], items.double, { signal: AbortSignal.abort() }], 'its signal aborted'],
  ]) {
    await expect(pool.mapAll(...args)).rejects.toThrow(message);
  }
  expect(pool.stats().taskCount).toBe(0);
});

test('sizing a batch runs no getter that an item inherits', async () => {
  const { pool } = await setUp(WORKERS);
  let reads = 0;
  const lazy = Object.defineProperty({}, 'lazy', { enumerable: true, get: () => ++reads });
  const results = await pool.mapAll(upTo(3), (n) => tasks.echo(Object.assign(Object.create(lazy), { n })));
  expect([results, reads]).toEqual([[{ n: 0 }, { n: 1 }, { n: 2 }], 0]);
});
