import { availableParallelism } from 'node:os';
import {
  ExecutorCompletionService,
  inline,
  LinkedBlockingQueue,
  registerError,
  ResizableBlockingQueue,
  taskModule,
  ThreadPoolExecutor,
  transfer,
  waitPolicy,
} from 'threadmill';
import { expect, test } from 'vitest';
import { EVENT_LOOP, failure, record, setUp, tasks } from './harness.js';

function expectRefusal(error, type, ...words) {
  expect(error?.constructor).toBe(type);
  for (const word of words) expect(error.message).toContain(word);
}

function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
}

const BAD_SETTINGS = [
  ...['corePoolSize', 'maximumPoolSize'].flatMap((name) => [
    ...[1.5, -1, NaN, Infinity].map((value) => [name, value, RangeError]),
    [name, '2', TypeError],
    [name, null, TypeError],
  ]),
  ['maximumPoolSize', 0, RangeError],
  ['keepAliveMs', -1, RangeError],
  ['keepAliveMs', NaN, RangeError],
  ['keepAliveMs', '1s', TypeError],
  ['allowCoreThreadTimeOut', 1, TypeError],
  ['rejectionPolicy', 'abort', TypeError],
  ['corePoolsize', 2, TypeError],
];

test('every option has a default', () => {
  const cores = availableParallelism();
  const pool = new ThreadPoolExecutor({ name: undefined, queue: undefined });
  expect(pool.stats()).toMatchObject({
    name: expect.stringMatching(/^pool-\d+$/),
    corePoolSize: cores,
    maximumPoolSize: cores,
    keepAliveMs: 60_000,
    queueCapacity: Infinity,
  });
  expect([pool.name, pool.queueType]).toEqual([pool.stats().name, 'LinkedBlockingQueue']);
  expect(new ThreadPoolExecutor().name).not.toBe(pool.name);
  expect(new ThreadPoolExecutor({ maximumPoolSize: 1 }).stats().corePoolSize).toBe(1);
  expect(new ThreadPoolExecutor({ corePoolSize: 0 }).stats().maximumPoolSize).toBe(1);
});

test.each([
  ...BAD_SETTINGS,
  ['name', 7, TypeError],
  ['growth', 'eager', RangeError],
  ['killAfterMs', -1, RangeError],
  ['queue', 10, TypeError],
  ['queueCapacity', 10, TypeError],
  ['threadFactory', 'workers', TypeError],
  ['beforeExecute', true, TypeError],
  ['afterExecute', 1, TypeError],
  ['terminated', null, TypeError],
])('the constructor refuses %s: %o by name and value', (name, value, type) => {
  expectRefusal(
    thrownBy(() => new ThreadPoolExecutor({ [name]: value })),
    type,
    name,
    String(value),
  );
});

test.each([
  ...BAD_SETTINGS,
  ['queueCapacity', 0, RangeError],
  ['queueCapacity', 2.5, RangeError],
  ['name', 'other', TypeError],
])('configure refuses %s: %o, and applies nothing', (name, value, type) => {
  const pool = new ThreadPoolExecutor({ corePoolSize: 1, queue: new ResizableBlockingQueue(4) });
  const [before, changes] = [pool.stats(), record(pool, 'configure')];
  const error = thrownBy(() => pool.configure({ keepAliveMs: 5, queueCapacity: 9, [name]: value }));
  expectRefusal(error, type, name, String(value));
  expect([pool.stats(), changes]).toEqual([before, []]);
});

test('settings are checked together', () => {
  expect(() => new ThreadPoolExecutor({ corePoolSize: 3, maximumPoolSize: 2 })).toThrow(/corePoolSize \(3\)/);
  const pool = new ThreadPoolExecutor({ corePoolSize: 1 });
  expect(() => pool.configure({ corePoolSize: 2 })).toThrow(/maximumPoolSize \(1\)/);
  expect(() => pool.configure({ keepAliveMs: 0, allowCoreThreadTimeOut: true })).toThrow(/keepAliveMs/);
  expect(() => pool.configure({ corePoolSize: 0, queueCapacity: 5 })).toThrow(/ResizableBlockingQueue/);
  expect(pool.stats().corePoolSize).toBe(1);
  pool.configure({ corePoolSize: 2, maximumPoolSize: 2, keepAliveMs: undefined });
  expect(pool.stats()).toMatchObject({ corePoolSize: 2, maximumPoolSize: 2, keepAliveMs: 60_000 });
});

test('a queue must be whole, empty, and in no other executor that is still alive', async () => {
  const queue = new LinkedBlockingQueue();
  const first = new ThreadPoolExecutor({ queue });
  expect(() => new ThreadPoolExecutor({ queue })).toThrow(/another executor/);
  await first.close();
  queue.offer('stray');
  expect(() => new ThreadPoolExecutor({ queue })).toThrow(/must be empty/);
  expect(() => new ThreadPoolExecutor({ queue: { offer() {}, poll() {}, remove() {} } })).toThrow(
    /queue\.size/,
  );
});

test.each([
  ['priority', NaN, RangeError],
  ['priority', 'high', TypeError],
  ['signal', true, TypeError],
  ['timeoutMs', -1, RangeError],
  ['queueTimeoutMs', NaN, RangeError],
  ['transfer', 5, TypeError],
  ['onProgress', 'log', TypeError],
  ['timeout', 100, TypeError],
])('%s: %o fails the future of submit, and makes execute throw', async (name, value, type) => {
  const { pool } = await setUp(EVENT_LOOP);
  expectRefusal(await failure(pool.submit(tasks.echo(1), { [name]: value })), type, name, String(value));
  expectRefusal(
    thrownBy(() => pool.execute(tasks.echo(1), { [name]: value })),
    type,
    name,
    String(value),
  );
  expect(pool.stats()).toMatchObject({ poolSize: 0, taskCount: 0 });
});

test('submit never throws, whatever it is given', async () => {
  const { pool } = await setUp(EVENT_LOOP);
  for (const task of [undefined, null, 42, 'echo', {}, tasks]) {
    expectRefusal(await failure(pool.submit(task)), TypeError, 'A task must be');
  }
  expectRefusal(await failure(pool.submit(Promise.resolve())), TypeError, 'already been made');
  expectRefusal(await failure(pool.submit(tasks.echo(1), null)), TypeError, 'options');
});

test('the other methods refuse bad input by name', async () => {
  const { pool } = await setUp(EVENT_LOOP);
  const service = new ExecutorCompletionService(pool);
  const rejections = [
    [pool.awaitTermination(NaN), RangeError, 'timeoutMs'],
    [pool.waitForCapacity({ signal: 1 }), TypeError, 'signal'],
    [pool.waitForCapacity({ timeoutMs: 1 }), TypeError, 'timeoutMs'],
    [pool.invokeAll(5), TypeError, 'iterable'],
    [pool.invokeAll([], { timeoutMs: NaN }), RangeError, 'timeoutMs'],
    [pool.invokeAny([]), RangeError, 'at least one'],
    [pool.submit(() => 1).get('soon'), TypeError, 'timeoutMs'],
    [service.pollWithin(NaN), RangeError, 'timeoutMs'],
    [service.take({ signal: 1 }), TypeError, 'signal'],
  ];
  await Promise.all(
    rejections.map(async ([promise, ...expected]) => expectRefusal(await failure(promise), ...expected)),
  );
  for (const [action, ...expected] of [
    [() => new ThreadPoolExecutor(4), TypeError, 'an object'],
    [() => pool.on('done', () => {}), TypeError, "'done'", 'taskEnd'],
    [() => pool.on('error'), TypeError, 'listener'],
    [() => pool.map(5, tasks.echo), TypeError, 'iterable'],
    [() => pool.map([], undefined), TypeError, 'function'],
    [() => pool.map([], tasks.echo, { window: 0 }), RangeError, 'window'],
    [() => pool.map([], tasks.echo, { ordered: 'no' }), TypeError, 'ordered'],
    [() => pool.map([], tasks.echo, { concurrency: 2 }), TypeError, 'concurrency'],
    [() => new ExecutorCompletionService({}), TypeError, 'executor'],
    [() => waitPolicy({}), TypeError, 'timeoutMs'],
    [() => waitPolicy({ timeoutMs: -1 }), RangeError, 'timeoutMs'],
    [() => taskModule('./tasks.js'), TypeError, 'relative'],
    [() => inline(Math.max, 1), TypeError, 'built in'],
    [() => registerError(Date), TypeError, 'extends Error'],
    [() => transfer(1, 2), TypeError, 'array'],
  ]) {
    expectRefusal(thrownBy(action), ...expected);
  }
});
