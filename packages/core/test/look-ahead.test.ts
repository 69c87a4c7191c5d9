import {
  ArrayBlockingQueue,
  callerRunsPolicy,
  discardOldestPolicy,
  inline,
  PriorityBlockingQueue,
  workerThreads,
} from 'threadmill';
import { describe, expect, test } from 'vitest';
import { EVENT_LOOP, eventually, failure, setUp, tasks, times, turn, WORKERS } from './harness.js';
import { OwnQueue } from './own-parts.js';

const GATE = 2;
const range = (from, to) => times(to - from, (index) => from + index);

/** A pool with one thread blocked in task 0, and a log in shared memory of the order in which tasks start. */
async function blocked(options) {
  const words = new Int32Array(new SharedArrayBuffer(4 * 8_192));
  const threadFactory = workerThreads({ setup: tasks.attach(words.buffer) });
  const { pool } = await setUp(WORKERS, { threadFactory, killAfterMs: 50, ...options });
  await pool.prestartAllCoreThreads();
  const first = pool.submit(tasks.logAndBlock(0, GATE));
  await eventually(() => expect(Atomics.load(words, 0)).toBe(1));
  return {
    pool,
    first,
    submit: (id, submitOptions) => pool.submit(tasks.log(id), submitOptions),
    log: () => [...words.subarray(9, 8 + Atomics.load(words, 0))],
    open(word = GATE) {
      Atomics.store(words, word, 1);
      Atomics.notify(words, word);
    },
    /** Gives the event loop no turn, so the executor hears nothing meanwhile. */
    blockUntilStarted(count) {
      for (let seen = 1; seen <= count; seen = Atomics.load(words, 0)) {
        expect(Atomics.wait(words, 0, seen, 30_000)).not.toBe('timed-out');
      }
    },
  };
}

describe.each([
  ['looking ahead', {}],
  ['one task at a time', { beforeExecute() {} }],
])('%s', (_way, way) => {
  test('tasks start in order, whichever way each one crosses', async () => {
    const { pool, log, open } = await blocked(way);
    const futures = range(1, 3_000).map((id) =>
      pool.submit(tasks.log(id, id % 7 ? id : new Map([[id, /a/]]))),
    );
    open();
    await Promise.all(futures);
    expect(log()).toEqual(range(1, 3_000));
  });

  test('queueSize, capacity and cancellation are exact', async () => {
    const { pool, submit, log, open } = await blocked({ ...way, queue: new ArrayBlockingQueue(100) });
    const futures = range(1, 101).map((id) => submit(id));
    expect([pool.stats().queueSize, new Set(futures.map(({ state }) => state))]).toEqual([
      100,
      new Set(['pending']),
    ]);
    expect(await failure(submit(101))).toMatchObject({ reason: 'saturated' });
    futures.forEach((future, index) => index % 2 === 0 && future.cancel());
    expect(pool.stats().queueSize).toBe(50);
    futures.push(submit(102));
    open();
    await Promise.allSettled(futures);
    expect(log()).toEqual(range(1, 52).map((id) => 2 * id));
  });

  test('nothing starts after pause or shutdownNow has returned', async () => {
    const { pool, first, submit, log, open } = await blocked(way);
    const futures = range(1, 50).map((id) => submit(id));
    pool.pause();
    open();
    await first;
    await expect(futures[0].get(20)).rejects.toThrow(/goes on/);
    expect([log(), pool.stats().queueSize]).toEqual([[], 49]);
    range(50, 3_000).forEach((id) => submit(id));
    pool.resume();
    await futures[0];
    const unstarted = pool.shutdownNow().map(({ args }) => args[0]);
    await pool.awaitTermination();
    expect(unstarted).toEqual(range(3_000 - unstarted.length, 3_000));
    expect(log().filter((id) => unstarted.includes(id))).toEqual([]);
  });

  test('an urgent task runs next, and ties keep their order', async () => {
    const { submit, log, open } = await blocked({ ...way, queue: new PriorityBlockingQueue() });
    const priorityOf = (id) => (id > 1_500 ? (id * 7) % 5 : 0);
    const ids = range(1, 2_000);
    const futures = ids.map((id) => submit(id, { priority: priorityOf(id) }));
    futures.push(submit(2_000, { priority: 9 }));
    open();
    await Promise.all(futures);
    expect(log()).toEqual([2_000, ...ids.toSorted((a, b) => priorityOf(b) - priorityOf(a))]);
  });

  test('an evicted task never runs', async () => {
    const options = { ...way, queue: new ArrayBlockingQueue(10), rejectionPolicy: discardOldestPolicy() };
    const { submit, log, open } = await blocked(options);
    const futures = range(1, 3_000).map((id) => submit(id));
    open();
    await Promise.allSettled(futures);
    expect(log()).toEqual(range(2_990, 3_000));
  });

  test('short tasks never wait behind a long one while a thread is free', async () => {
    const { pool, first, submit, open } = await blocked({ ...way, corePoolSize: 3 });
    const before = range(1, 200).map((id) => submit(id));
    const long = pool.submit(tasks.logAndBlock(200, GATE));
    await Promise.all([...before, ...range(201, 400).map((id) => submit(id))]);
    expect([first.isDone(), long.isDone()]).toEqual([false, false]);
    open();
  });

  test("a result does not wait for the thread's next task, and a synchronous loop sees its interrupt", async () => {
    const { pool, submit, open } = await blocked({ ...way, killAfterMs: Infinity });
    const futures = range(1, 100).map((id) => submit(id));
    const spinner = pool.submit(tasks.logAndSpinUntilInterrupted(100));
    const after = range(101, 200).map((id) => submit(id));
    open();
    await Promise.all(futures);
    await eventually(() => expect(spinner.state).toBe('running'));
    spinner.cancel();
    expect(await Promise.all(after)).toEqual(range(101, 200));
  });
});

test('a task that a thread has claimed unseen is running: it frees its place, and is not given back', async () => {
  const { pool, submit, open, blockUntilStarted } = await blocked({ queue: new ArrayBlockingQueue(2) });
  const claimed = pool.submit(tasks.logAndBlock(1, GATE + 1));
  submit(2);
  open();
  blockUntilStarted(1);
  expect([submit(3).state, claimed.state]).toEqual(['pending', 'running']);
  expect(pool.shutdownNow().map(({ args }) => args[0])).toEqual([2, 3]);
  open(GATE + 1);
});

test('a task that has finished unseen can no longer be cancelled', async () => {
  const { submit, open, blockUntilStarted } = await blocked();
  const [finished] = [submit(1), submit(2)];
  open();
  blockUntilStarted(2);
  expect([finished.cancel(), await finished]).toEqual([false, 1]);
});

describe("the submitting thread's event loop gets its turns", () => {
  /** Slow enough for a thread to finish a task meanwhile. */
  const dawdle = () => {
    for (const until = performance.now() + 0.3; performance.now() < until;);
  };
  const LIMIT = 3_000;

  test.each([
    ['worker threads', WORKERS, {}],
    ['the event loop', EVENT_LOOP, {}],
    ['caller-runs', WORKERS, { queue: new OwnQueue(0), rejectionPolicy: callerRunsPolicy() }],
  ])('in a chain of submit and await, on %s', async (_name, kind, options) => {
    const { pool, hold } = await setUp(kind, options);
    await pool.submit(tasks.echo('warm'));
    if (options.queue) hold('a');
    let fired = false;
    let rounds = 0;
    for (setTimeout(() => (fired = true), 5); !fired && rounds < LIMIT; rounds++) {
      const future = pool.submit(inline(() => 1));
      dawdle();
      while (kind.isolated && !future.isDone());
      await future;
    }
    expect(rounds).toBeLessThan(LIMIT);
  });

  test('while a producer waits for capacity that is always there', async () => {
    const { pool } = await setUp(WORKERS);
    let fired = false;
    let rounds = 0;
    for (setTimeout(() => (fired = true), 5); !fired && rounds < LIMIT; rounds++) {
      await pool.waitForCapacity();
      pool.execute(tasks.echo(1));
      dawdle();
    }
    expect(rounds).toBeLessThan(LIMIT);
  });

  test.each([
    ['a listener that reads the stats', (call) => ({ listener: call })],
    ['a hook', (call) => ({ beforeExecute: call })],
    ['an async hook', (call) => ({ afterExecute: async () => (await undefined, dawdle(), call.count()) })],
  ])('while %s is slower than the tasks', async (_name, make) => {
    // Each look at the news can bring a whole window of results, but not the whole backlog.
    const count = 4_000;
    let streak = 0;
    let longest = 0;
    const call = () => (dawdle(), pool.stats(), call.count());
    call.count = () => (longest = Math.max(longest, ++streak));
    const { listener, ...hooks } = make(call);
    const { pool } = await setUp(WORKERS, { corePoolSize: 2, ...hooks });
    if (listener) pool.on('taskEnd', listener);
    await pool.prestartAllCoreThreads();
    pool.pause();
    times(count, (index) => pool.execute(tasks.echo(index)));
    pool.shutdown();
    while (!pool.isTerminated()) {
      await turn();
      streak = 0;
    }
    expect(longest).toBeLessThan(listener ? count * 0.6 : 10);
  });
});
