import { callerRunsPolicy, newFixedThreadPool, SynchronousQueue } from 'threadmill';
import { describe, expect, test } from 'vitest';
import {
  collect,
  EVENT_LOOP,
  eventually,
  FACTORIES,
  failure,
  KINDS,
  setUp,
  tasks,
  times,
  WORKERS,
} from './harness.js';
import { door, talk } from './talking.js';

/** The values that came before the loop threw, and what it threw. */
async function untilFailure(stream) {
  const values = [];
  const error = await failure(
    (async () => {
      for await (const value of stream) values.push(value);
    })(),
  );
  return [values, error];
}

describe.each(FACTORIES)('on $name', (kind) => {
  test('values arrive in order, from either kind of generator and at any window, as one task each', async () => {
    const { pool } = await setUp(kind);
    for (const window of [1, 2, 3, undefined, 5_000]) {
      expect(await collect(pool.stream(talk.count(3_000), { window }))).toEqual(times(3_000, (n) => n));
    }
    expect(await collect(pool.stream(talk.countSlowly(100)))).toEqual(times(100, (n) => n));
    expect(await collect(pool.stream(talk.count(0)))).toEqual([]);
    expect(pool.stats()).toMatchObject({ completedTaskCount: 7, failedCount: 0, cancelledCount: 0 });
    await pool.submit(talk.takeLog());
  });

  test('return() ends a stream whose next value is still awaited', async () => {
    const { pool } = await setUp(kind);
    const { wait, arrived } = door();
    const stream = pool.stream(talk.yieldThenCall(wait));
    await stream.next();
    const next = stream.next();
    await arrived;
    expect([(await stream.return()).done, (await next).done]).toEqual([true, true]);
    expect(await pool.submit(tasks.echo('free'))).toBe('free');
  });

  test('a value arrives as soon as it is yielded', async () => {
    const { pool } = await setUp(kind);
    const { wait, open } = door();
    const stream = pool.stream(talk.yieldThenCall(wait));
    expect((await stream.next()).value).toBe('first');
    open('second');
    expect(await collect(stream)).toEqual(['second']);
  });

  test('the generator waits at its window, and leaving the loop runs its finally and frees the thread', async () => {
    const { pool } = await setUp(kind, { killAfterMs: Infinity });
    await pool.submit(talk.takeLog());
    for await (const n of pool.stream(talk.count(Infinity), { window: 4 })) if (n === 9) break;
    const log = await pool.submit(talk.takeLog());
    expect(log.pop()).toBe('finally');
    expect(log.length).toBeGreaterThanOrEqual(10);
    expect(log.length).toBeLessThanOrEqual(14);
  });

  test('an error is thrown after the values before it', async () => {
    const { pool } = await setUp(kind);
    const [values, error] = await untilFailure(pool.stream(talk.countSlowly(3, 'bad row')));
    expect([values, error instanceof RangeError, error.code]).toEqual([[0, 1, 2], true, 'MINE']);
    expect(await untilFailure(pool.stream(talk.yieldFunction()))).toMatchObject([
      [1],
      { code: 'ERR_TASK_DATA', message: expect.stringContaining("A value yielded by 'yieldFunction'") },
    ]);
  });

  test('transfer() moves each value, and a Buffer stays one', async () => {
    const { pool } = await setUp(kind);
    expect(await collect(pool.stream(talk.moved()))).toStrictEqual([
      new Uint8Array(8).fill(7),
      0,
      Buffer.from('a Buffer'),
    ]);
  });

  test('a signal, a timeout and shutdownNow each end the loop', async () => {
    const { pool } = await setUp(kind);
    const controller = new AbortController();
    const aborted = pool.stream(talk.count(Infinity), { signal: controller.signal });
    await aborted.next();
    controller.abort('enough');
    expect(await untilFailure(aborted)).toMatchObject([[], { code: 'ERR_TASK_CANCELLED', cause: 'enough' }]);
    const [, timeout] = await untilFailure(pool.stream(talk.count(Infinity), { timeoutMs: 20 }));
    expect(timeout.code).toBe('ERR_TASK_TIMEOUT');
    const stopped = pool.stream(talk.count(Infinity));
    await stopped.next();
    pool.shutdownNow();
    expect((await untilFailure(stopped))[1].code).toBe('ERR_TASK_CANCELLED');
    expect((await untilFailure(pool.stream(talk.count(1))))[1].code).toBe('ERR_TASK_REJECTED');
    await pool.awaitTermination();
    if (kind === EVENT_LOOP)
      await newFixedThreadPool(1, { threadFactory: kind.threads() }).submit(talk.takeLog());
  });

  test('each way of mixing up stream() and submit() is named', async () => {
    const { pool } = await setUp(kind);
    for (const task of [talk.count(1), talk.countSlowly(1)]) {
      expect(await failure(pool.submit(task))).toMatchObject({
        code: 'ERR_TASK_DATA',
        message: expect.stringMatching(/is a generator\. Use stream\(\)/),
      });
    }
    expect((await untilFailure(pool.stream(talk.notIterable())))[1].message).toMatch(/needs a generator.*42/);
    expect(() => pool.stream(talk.count(1), { window: 0 })).toThrow(/^window must be/);
    expect(() => pool.stream(talk.count(1), { windows: 1 })).toThrow(/no option 'windows'/);
  });

  test.runIf(kind.isolated)('a crash is thrown after the values before it', async () => {
    const { pool } = await setUp(kind);
    expect(await untilFailure(pool.stream(talk.yieldThenExit()))).toMatchObject([
      [1, 2],
      { code: 'ERR_THREAD_CRASHED' },
    ]);
  });
});

test('a stream that is never read submits nothing', async () => {
  const { pool } = await setUp(WORKERS);
  pool.stream(talk.count(Infinity));
  await pool.close();
  expect(pool.stats().taskCount).toBe(0);
});

test('a closure may be a generator, and an endless one leaves the event loop its turns', async () => {
  const { pool } = await setUp(EVENT_LOOP);
  let fired = false;
  setTimeout(() => (fired = true), 1);
  const shared = {};
  for await (const value of pool.stream(function* () {
    for (;;) yield shared;
  })) {
    expect(value).toBe(shared);
    if (fired) break;
  }
  await eventually(() => expect(pool.stats().activeCount).toBe(0));
});

test('a refused stream runs on the caller, or on the executor that the policy passes it to', async () => {
  const { pool: other } = await setUp(WORKERS);
  for (const rejectionPolicy of [callerRunsPolicy(), (task) => other.submit(task)]) {
    const { pool, hold } = await setUp(WORKERS, { queue: new SynchronousQueue(), rejectionPolicy });
    hold('a');
    expect(await collect(pool.stream(talk.count(200), { window: 2 }))).toEqual(times(200, (n) => n));
  }
});

test("a user's own factory refuses streams and callbacks by name, and keeps working", async () => {
  const { pool } = await setUp(KINDS.find(({ builtIn }) => !builtIn));
  const [, error] = await untilFailure(pool.stream(talk.count(1)));
  expect(error).toMatchObject({ name: 'TypeError', message: expect.stringMatching(/^stream\(\) needs/) });
  expect((await failure(pool.submit(talk.call(door().wait)))).message).toMatch(/^callback\(\) needs/);
  expect(await pool.broadcast(tasks.echo(0))).toEqual([]);
  expect([await pool.submit(tasks.echo(1)), await pool.broadcast(tasks.echo(2))]).toEqual([1, [2]]);
});
