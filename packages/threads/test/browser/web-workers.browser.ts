import * as threadmill from 'threadmill';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  EVENT_LOOP,
  eventually,
  failure,
  nextEvent,
  setUp,
  times,
  WORKERS,
} from '../../../core/test/harness.js';
import { door } from '../../../core/test/talking.js';

const { callback, newFixedThreadPool, taskModule, webWorkers } = threadmill;
const tasks = taskModule(new URL('./tasks.js', import.meta.url));

function warnings() {
  const spy = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return spy.mock.calls;
}

/** Has a task leave a listener behind, and resolves to its thread's name once that has struck. */
async function strike(pool, leave) {
  // A BroadcastChannel would drop the word if the browser had not yet registered the worker's end.
  const { port1: channel, port2 } = new MessageChannel();
  const thread = await pool.submit(leave(port2), { transfer: [port2] });
  // A worker that has only just ended a job is sent the next one unasked.
  for (const until = performance.now() + 5; performance.now() < until;);
  await new Promise((resolve) => ((channel.onmessage = resolve), channel.postMessage('go')));
  channel.close();
  return thread;
}

test('the page is isolated only where it is meant to be', () => {
  expect([crossOriginIsolated, 'SharedArrayBuffer' in globalThis]).toEqual(times(2, () => EXPECT_ISOLATION));
});

test('the default is a Web Worker for each core, and what needs Node says so', async () => {
  await using pool = newFixedThreadPool();
  expect(pool.stats().maximumPoolSize).toBe(navigator.hardwareConcurrency);
  expect(await pool.submit(threadmill.inline(() => globalThis.constructor.name))).toMatch(/^DedicatedWorker/);
  expect(() => threadmill.workerThreads()).toThrow(/workerThreads\(\) needs Node.*webWorkers\(\)/);
  expect(() => threadmill.childProcesses()).toThrow(/childProcesses\(\) needs Node/);
  expect(() => webWorkers({ resourceLimits: {} })).toThrow(/no option 'resourceLimits'/);
});

test('the scheduler, shared and keyed pools, and PoolRegistry work', async () => {
  await using scheduler = threadmill.newScheduledThreadPool(1, { name: 'timed' });
  await using keyed = threadmill.newKeyedThreadPool(2);
  await using shared = threadmill.sharedPool('cpu');
  const registry = new threadmill.PoolRegistry();
  registry.add(scheduler);
  expect(await scheduler.schedule(tasks.echo(1), { delayMs: 5 })).toBe(1);
  expect([await keyed.forKey('a').submit(tasks.echo(2)), await shared.submit(tasks.echo(3))]).toEqual([2, 3]);
  expect(registry.toPrometheus()).toMatch(/completed\w*\{name="timed"\} 1/);
});

test('setup runs before the first task and teardown at the end', async () => {
  const channel = new BroadcastChannel(crypto.randomUUID());
  const heard = new Promise((resolve) => (channel.onmessage = ({ data }) => resolve(data)));
  const threadFactory = webWorkers({
    setup: threadmill.inline((word) => (globalThis.word = word), 'ready'),
    teardown: threadmill.inline(
      (name) => new BroadcastChannel(name).postMessage(globalThis.word),
      channel.name,
    ),
    maxTasksPerThread: 1,
  });
  const { pool } = await setUp(WORKERS, { threadFactory });
  expect(await pool.invokeAll(times(2, tasks.threadName)).then((all) => Promise.all(all))).toEqual([
    'test-thread-1',
    'test-thread-2',
  ]);
  expect(await heard).toBe('ready');
});

test('an ImageBitmap and an OffscreenCanvas move both ways', async () => {
  const { pool } = await setUp(WORKERS);
  const red = await createImageBitmap(new ImageData(Uint8ClampedArray.of(255, 0, 0, 255), 1));
  const context = new OffscreenCanvas(1, 1).getContext('2d');
  context.drawImage(await pool.submit(tasks.invert(red), { transfer: [red] }), 0, 0);
  expect([red.width, ...context.getImageData(0, 0, 1, 1).data]).toEqual([0, 0, 255, 255, 255]);

  const canvas = new OffscreenCanvas(1, 1);
  expect((await failure(pool.submit(tasks.resize(canvas, 7)))).name).toBe('TaskDataError');
  expect((await pool.submit(tasks.resize(canvas, 7), { transfer: [canvas] })).width).toBe(7);
  expect((await failure(pool.submit(tasks.echo(document.body)))).name).toBe('TaskDataError');
});

test('a value that is too deep for the worker fails its task alone', async () => {
  const { pool } = await setUp(WORKERS);
  const outcomes = new Set();
  let value = null;
  for (let round = 0; round < 40; round++) {
    for (let level = 0; level < 200; level++) value = { value };
    const deep = value;
    for (const task of [tasks.length([deep]), tasks.call(callback(() => deep))]) {
      outcomes.add(await pool.submit(task).catch((error) => error.name));
    }
  }
  expect(outcomes).toEqual(new Set([1, 'test-thread-1', 'TaskDataError']));
});

describe.each([
  ['a thread with a concurrency', WORKERS, { threadFactory: webWorkers({ concurrency: 2 }) }],
  ['the event loop', EVENT_LOOP, { corePoolSize: 2 }],
])('on %s', (_name, kind, options) => {
  test('after an await, currentTask() is refused beside another task, and answered alone', async () => {
    const { pool } = await setUp(kind, options);
    const doors = times(2, door);
    const [first, second] = doors.map(({ wait }) => pool.submit(tasks.askAfter(wait)));
    await Promise.all(doors.map(({ arrived }) => arrived));
    doors[0].open();
    expect((await first)[1]).toMatch(/Call it before the task's first await/);
    doors[1].open();
    expect((await second)[1]).toBe((await second)[0]);
  });

  test('each item of a batch knows its task until its own first await', async () => {
    const { pool } = await setUp(kind, options);
    const results = await pool.mapAll(times(200, Number), (n) => tasks.askFirst(n));
    expect(results.map(([n]) => n)).toEqual(times(200, (n) => n));
  });
});

test('a synchronous loop sees its interrupt if the page is isolated, and loses its thread if not', async () => {
  const { pool } = await setUp(WORKERS, { killAfterMs: EXPECT_ISOLATION ? Infinity : 20 });
  const spinner = pool.submit(tasks.spinUntilInterrupted(), { onProgress: () => spinner.cancel() });
  expect(await pool.submit(tasks.threadName())).toBe(`test-thread-${EXPECT_ISOLATION ? 1 : 2}`);
});

test('a flood of progress arrives whole and in order, and an endless one is stopped by a timeout', async () => {
  const { pool } = await setUp(WORKERS, { killAfterMs: 20 });
  const heard = [];
  await pool.submit(tasks.flood(3_000), { onProgress: (n) => heard.push(n) });
  expect(heard).toEqual(times(3_000, (n) => n));
  const endless = pool.submit(tasks.flood(Infinity), { timeoutMs: 50, onProgress() {} });
  expect((await failure(endless)).code).toBe('ERR_TASK_TIMEOUT');
  expect(await pool.submit(tasks.echo('next'))).toBe('next');
});

test.runIf(EXPECT_ISOLATION)('a task that outruns its listener has to wait', async () => {
  const { pool } = await setUp(WORKERS);
  const tally = new Int32Array(new SharedArrayBuffer(4));
  let lead = 0;
  function onProgress(n) {
    for (const until = performance.now() + (n % 1_000 ? 0 : 50); performance.now() < until;);
    lead = Math.max(lead, Atomics.load(tally, 0) - n);
  }
  await pool.submit(tasks.flood(3_000, tally), { onProgress });
  expect(lead).toBeLessThanOrEqual(256);
});

test.each([
  ['a number', () => [tasks.length('abc')]],
  ['moved bytes', (bytes = new Uint8Array(3)) => [tasks.length(bytes), { transfer: [bytes.buffer] }]],
])('a task with %s does not wait for a thread that a leftover blocks', async (_name, make) => {
  warnings();
  const { pool } = await setUp(WORKERS, { corePoolSize: 2, killAfterMs: 50 });
  await pool.prestartAllCoreThreads();
  await strike(pool, tasks.leaveBlocker);
  expect(await Promise.all(times(4, () => pool.submit(...make())))).toEqual(times(4, () => 3));
});

test('the only thread, deaf for killAfterMs, draws a warning and is replaced', async () => {
  const said = warnings();
  const { pool } = await setUp(WORKERS, { killAfterMs: 50 });
  await strike(pool, tasks.leaveBlocker);
  expect(await pool.submit(tasks.threadName())).toBe('test-thread-2');
  expect(said).toEqual([[expect.stringContaining('has not answered')]]);
});

test.each([
  ['leaveThrow', 'left over', (pool) => strike(pool, tasks.leaveThrow)],
  ['forgetAwait', 'forgotten', (pool) => pool.submit(tasks.forgetAwait())],
])('an error that %s left names it, fails no task, and replaces the thread', async (name, message, leave) => {
  const heard = [];
  const threadFactory = webWorkers({ onUncaughtError: (error) => heard.push(error.message) });
  const { pool, errors } = await setUp(WORKERS, { threadFactory });
  const exit = nextEvent(pool, 'threadExit');
  await leave(pool);
  expect((await exit).reason).toBe('crashed');
  expect(errors.splice(0)).toMatchObject([{ message: expect.stringContaining(name), cause: { message } }]);
  expect([await pool.submit(tasks.threadName()), heard]).toEqual(['test-thread-2', [message]]);
});

test('a close() that a task left replaces the thread, and loses no task that was on its way', async () => {
  const { pool, errors } = await setUp(WORKERS);
  const exit = nextEvent(pool, 'threadExit');
  const bytes = new Uint8Array(3);
  const futures = [
    pool.submit(tasks.leaveClose()),
    pool.submit(tasks.length(bytes), { transfer: [bytes.buffer] }),
  ];
  expect(await Promise.all(futures)).toEqual([undefined, 3]);
  expect((await exit).reason).toBe('crashed');
  expect(errors.splice(0)).toMatchObject([{ message: expect.stringMatching(/leaveClose.*called close/) }]);
  expect(await pool.submit(tasks.threadName())).toBe('test-thread-2');
});

test('an uncaught error fails a task that has faked the timers', async () => {
  const { pool } = await setUp(WORKERS);
  const error = await failure(pool.submit(tasks.throwWhileWaiting(true)));
  expect([error.name, error.cause]).toEqual(['ThreadCrashError', new RangeError('from a timer')]);
});

test('an uncaught error during setup arrives whole, at onUncaughtError too', async () => {
  const heard = [];
  const onUncaughtError = (error) => heard.push(error);
  const threadFactory = webWorkers({ setup: tasks.throwWhileWaiting(), onUncaughtError });
  const { pool, errors } = await setUp(WORKERS, { threadFactory });
  const error = await failure(pool.submit(tasks.echo()));
  const thrown = new RangeError('from a timer');
  expect([error.name, error.cause, heard[0]]).toEqual(['ThreadStartError', thrown, thrown]);
  errors.length = 0;
});

test("a task's own handler keeps the thread, and its use of the worker's messages disturbs nothing", async () => {
  const said = warnings();
  const { pool } = await setUp(WORKERS);
  await pool.submit(tasks.listenForMessages());
  expect(await pool.submit(tasks.post())).toBe(undefined);
  await eventually(() => expect(said).toEqual([[expect.stringContaining('postMessage()')]]));
  await pool.submit(tasks.throwAndHandle());
  expect(await pool.submit(tasks.threadName())).toBe('test-thread-1');
});

test('leaving a stream ends its generator and keeps the thread, though the window never fills', async () => {
  const { pool } = await setUp(WORKERS);
  for await (const n of pool.stream(tasks.count(), { window: 1e9 })) if (n > 0) break;
  expect(await pool.submit(tasks.threadName())).toBe('test-thread-1');
});

test("a task may name its own module's tasks after an await, beside another task", async () => {
  const { pool } = await setUp(WORKERS, { threadFactory: webWorkers({ concurrency: 2 }) });
  const beside = Promise.withResolvers();
  const other = pool.submit(tasks.call(callback(() => beside.promise)));
  expect(await pool.submit(tasks.nameOwnTask(callback(() => {})))).toBe('echo');
  beside.resolve();
  await other;
});

test("a path is on the page's site, even if the page has an `origin` of its own", () => {
  vi.stubGlobal('origin', 'Paris');
  onTestFinished(() => vi.unstubAllGlobals());
  expect(taskModule('/math.js').fib().target.url).toBe(`${globalThis.location.origin}/math.js`);
});

test("an error's field that is too deep is cut short", async () => {
  const { pool } = await setUp(WORKERS);
  const { detail } = await failure(pool.submit(tasks.throwDeep()));
  expect([detail.kept, typeof detail.deep?.deep]).toEqual([1, 'object']);
});
