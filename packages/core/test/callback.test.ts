import { AsyncLocalStorage } from 'node:async_hooks';
import { callback, callerRunsPolicy, SynchronousQueue } from 'threadmill';
import { describe, expect, test } from 'vitest';
import { FACTORIES, failure, setUp, tasks, WORKERS } from './harness.js';
import { door, talk } from './talking.js';

const CALLER_RUNS = { ...WORKERS, name: 'the caller' };

async function start(kind, options = {}) {
  if (kind !== CALLER_RUNS) return (await setUp(kind, options)).pool;
  const { pool, hold } = await setUp(kind, {
    queue: new SynchronousQueue(),
    rejectionPolicy: callerRunsPolicy(),
  });
  hold('a');
  return pool;
}

describe.each([...FACTORIES, CALLER_RUNS])('on $name', (kind) => {
  test("a callback runs in its submitter's context, may submit tasks, and gets and gives copies", async () => {
    const pool = await start(kind, { corePoolSize: 2 });
    const storage = new AsyncLocalStorage();
    const kept = { list: [1] };
    const fn = callback(async (bytes, map) => [
      storage.getStore(),
      bytes,
      map,
      kept,
      await pool.submit(tasks.echo(5)),
    ]);
    const result = await storage.run('request', () =>
      pool.submit(talk.call(fn, Buffer.from('b'), new Map([[1, 2]]))),
    );
    expect(result).toStrictEqual(['request', new Uint8Array([98]), new Map([[1, 2]]), kept, 5]);
    expect(result[3]).not.toBe(kept);
    expect(await pool.submit(talk.call(callback(Buffer.isBuffer), Buffer.from('b')))).toBe(true);
    expect(await pool.submit(talk.call(callback(() => Buffer.from('r'))))).toStrictEqual(Buffer.from('r'));
  });

  test('a task that polls a callback leaves the event loop its turns', async () => {
    const pool = await start(kind);
    let [calls, turned] = [0, false];
    const isReady = callback(() => {
      if (++calls === 1) setImmediate(() => (turned = true));
      return turned || calls > 10_000;
    });
    await pool.submit(talk.poll(isReady));
    expect(calls).toBeLessThan(10_000);
  });

  test('answers find their calls in whatever order they come', async () => {
    const pool = await start(kind);
    const { wait, open } = door();
    const slow = callback(async (n) => (await wait(), `a${n}`));
    const quick = callback((n) => (setImmediate(open), `b${n}`));
    expect(await pool.submit(talk.callBoth(slow, 0, quick))).toEqual(['a1', 'b2', 'a3']);
  });

  test('errors cross both ways, and what cannot cross is named', async () => {
    const pool = await start(kind);
    const error = Object.assign(new RangeError('no row'), {
      code: 'MINE',
      handle: new Blob([]),
      method() {},
    });
    expect(await pool.submit(talk.catchFrom(callback(() => Promise.reject(error))))).toEqual([
      'RangeError',
      'no row',
      'MINE',
    ]);
    const [name, message] = await pool.submit(talk.catchFrom(callback(() => () => {})));
    expect([name, message]).toEqual(['TaskDataError', expect.stringContaining('The result of a callback')]);
    expect((await failure(pool.submit(talk.callWithFunction(callback(() => {}))))).message).toMatch(
      /callback's argument/,
    );
    for (const misuse of [() => {}, { nested: callback(() => {}) }]) {
      expect((await failure(pool.submit(talk.call(misuse)))).message).toMatch(/wrapped in callback\(\)/);
    }
  });

  test('a call that the task does not wait for is made, and one after its end is refused', async () => {
    const pool = await start(kind);
    const { wait, arrived } = door();
    await pool.submit(talk.callAndForget(wait));
    expect(await arrived).toBe('parting words');
    await pool.submit(talk.keep(callback(() => expect.fail('it was called'))));
    expect(await pool.submit(talk.callKept())).toEqual([
      'CancellationError',
      expect.stringContaining('has ended'),
      'ERR_TASK_CANCELLED',
    ]);
  });

  test('a task that is cancelled while it waits for an answer ends without it', async () => {
    const pool = await start(kind, { killAfterMs: Infinity });
    const { wait, arrived } = door();
    const future = pool.submit(talk.call(wait));
    await arrived;
    future.cancel();
    expect(await pool.submit(tasks.echo('next'))).toBe('next');
  });
});

test('callback() takes only a function, and its result can be called where it was made', async () => {
  expect(() => callback('db.get')).toThrow("callback()'s argument must be a function; got 'db.get'");
  expect(await callback((n) => n + 1)(1)).toBe(2);
});
