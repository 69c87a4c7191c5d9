// A pool with nothing to decide takes lone tasks by a shorter way. Whatever happens next must still be seen.
import { setTimeout as sleep } from 'node:timers/promises';
import { inline, SynchronousQueue, ThreadPoolExecutor } from 'threadmill';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runProgram } from '../../../core/test/harness.js';
import { OwnQueue } from '../../../core/test/own-parts.js';

const identity = (value) => value;
const echo = (value) => inline(identity, value);
const ROUNDS = 2_000;

async function chain(pool) {
  for (let round = 0; round < ROUNDS; round++)
    if ((await pool.submit(echo(round))) !== round) throw new Error(`${round}`);
}

async function afterChain(options) {
  const pool = new ThreadPoolExecutor({ corePoolSize: 1, ...options });
  onTestFinished(() => (pool.shutdownNow(), pool.awaitTermination()));
  await chain(pool);
  return pool;
}

test('a chain of round trips gives the event loop its turns, and is counted', async () => {
  const pool = await afterChain();
  let streak = 0;
  let longest = 0;
  let turns = setImmediate(function turn() {
    streak = 0;
    turns = setImmediate(turn);
  });
  for (let round = 0; round < ROUNDS; round++) {
    const future = pool.submit(echo(round));
    // Long enough for the result to be there. A slower machine only makes the streaks shorter.
    for (const until = performance.now() + 0.1; performance.now() < until;);
    await future;
    longest = Math.max(longest, ++streak);
  }
  clearImmediate(turns);
  expect(longest).toBeLessThan(20);
  expect(pool.stats()).toMatchObject({ completedTaskCount: 2 * ROUNDS, activeCount: 0, queueSize: 0 });
});

test('a task in a queue that cannot be looked into follows the one before it', async () => {
  const pool = await afterChain({ queue: new OwnQueue() });
  for (let round = 0; round < ROUNDS; round++) {
    expect(await Promise.all([pool.submit(echo('a')), pool.submit(echo('b'))])).toEqual(['a', 'b']);
    await pool.submit(echo('alone'));
  }
});

test('a pause, a larger core size and a shutdown apply to the very next task', async () => {
  const pool = await afterChain({ maximumPoolSize: 2, growth: 'threads-first' });
  pool.pause();
  const paused = pool.submit(echo('paused'));
  expect(pool.stats().queueSize).toBe(1);
  pool.resume();
  await paused;
  await chain(pool);
  pool.configure({ corePoolSize: 2 });
  await pool.submit(echo('grows'));
  expect(pool.stats().poolSize).toBe(2);
  await chain(pool);
  pool.shutdown();
  await expect(pool.submit(echo('late'))).rejects.toMatchObject({ reason: 'shutdown' });
});

test('a shutdown refuses the next task while the last is still on its way to a thread', async () => {
  for (let attempt = 0; attempt < 5; attempt++) {
    const pool = await afterChain({ corePoolSize: 2 });
    await pool.prestartAllCoreThreads();
    // A parked thread is slow to claim, so the shutdown finds nothing to retire yet.
    await sleep(20);
    const last = pool.submit(echo('last'));
    pool.shutdown();
    await expect(pool.submit(echo('late'))).rejects.toMatchObject({ reason: 'shutdown' });
    expect(await last).toBe('last');
  }
});

test('a timer that the last of a chain leaves behind fires with no further task', async () => {
  const pool = await afterChain();
  const fired = new Int32Array(new SharedArrayBuffer(4));
  const leave = (word) => void setTimeout(() => Atomics.store(word, 0, 1), 1);
  await pool.submit(inline(leave, fired));
  await vi.waitFor(() => expect(Atomics.load(fired, 0)).toBe(1), { timeout: 5_000 });
});

test('a value that shared memory cannot carry still crosses, and one that cannot cross fails alone', async () => {
  const pool = await afterChain();
  expect(await pool.submit(echo(new SharedArrayBuffer(8)))).toBeInstanceOf(SharedArrayBuffer);
  await chain(pool);
  await expect(pool.submit(echo(Symbol()))).rejects.toMatchObject({ code: 'ERR_TASK_DATA' });
  await chain(pool);
});

test("an argument's getter may submit to the same pool", async () => {
  const pool = await afterChain({ corePoolSize: 2 });
  let inner;
  const argument = {
    get id() {
      inner ??= pool.submit(echo('inner'));
      return 7;
    },
  };
  expect([await pool.submit(echo(argument)), await inner]).toEqual([{ id: 7 }, 'inner']);
});

test('a producer that waits for the only place is woken by each result', async () => {
  const pool = await afterChain({ queue: new SynchronousQueue() });
  for (let round = 0; round < ROUNDS; round++) {
    pool.execute(echo(round));
    await pool.waitForCapacity();
  }
  expect(pool.stats()).toMatchObject({ completedTaskCount: 2 * ROUNDS, rejectedCount: 0 });
});

test('keep-alive runs from the last round trip', async () => {
  const pool = await afterChain({ keepAliveMs: 20, allowCoreThreadTimeOut: true });
  // `stats()` would make the pool look for itself.
  await new Promise((resolve) => pool.on('threadExit', resolve));
  expect(pool.stats().poolSize).toBe(0);
});

test('under fake timers, keep-alive is running by the time a result is seen', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const pool = await afterChain({ keepAliveMs: 1_000, allowCoreThreadTimeOut: true });
  for (let round = 0; round < 10; round++) {
    await chain(pool);
    const future = pool.submit(echo('last'));
    // The timer finds the thread in use, so it has to be set again.
    vi.advanceTimersByTime(1_001);
    await future;
    vi.advanceTimersByTime(1_001);
    expect(pool.stats().poolSize).toBe(0);
  }
});

test.each([
  ['nothing', `console.log('last')`],
  [
    'a slow task',
    `pool.submit(t.inline(() => new Promise((done) => setTimeout(done, 50, 'last')))).then(console.log)`,
  ],
  [
    'a scheduled task',
    `pool.schedule(tasks.echo('last'), { delayMs: 50 }).then(console.log); await pool.submit(tasks.echo(1))`,
  ],
])('after a chain, the process stays for %s and then exits', async (_what, last) => {
  const result = await runProgram(`
    const pool = t.newScheduledThreadPool(1);
    for (let round = 0; round < ${ROUNDS}; round++) await pool.submit(tasks.echo(round));
    ${last}`);
  expect(result).toEqual({ code: 0, stdout: 'last', stderr: '' });
});
