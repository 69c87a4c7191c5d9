import { KeyedThreadPool, newKeyedThreadPool, taskModule, ThreadCrashError } from 'threadmill';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openGates } from '../../core/test/gates.js';
import { FACTORIES, failure, tasks, times, turn } from '../../core/test/harness.js';

const notes = taskModule(new URL('./tasks.js', import.meta.url));
const indexOf = (keyed, key) => keyed.pools.indexOf(keyed.forKey(key));
/** A key of each pool. */
const keysOf = (keyed) =>
  keyed.pools.map((pool) => times(99, String).find((key) => keyed.forKey(key) === pool));

async function setUp(kind) {
  const gates = await openGates();
  const keyed = newKeyedThreadPool(2, { threadFactory: kind.threads() });
  onTestFinished(async () => {
    keyed.shutdownNow();
    gates.close();
    await keyed.awaitTermination();
  });
  const [a, b] = keysOf(keyed).map((key) => keyed.forKey(key));
  return { keyed, gates, a, b };
}

test('a key has the same pool in every run, whichever type it is written in', () => {
  const keyed = newKeyedThreadPool(16);
  expect(['', 'ada', 'é😀', 7, 7n, '7', 0, -0, 1.5].map((key) => indexOf(keyed, key))).toEqual([
    11, 14, 0, 13, 13, 13, 1, 1, 13,
  ]);
});

test.each([
  ['neighbouring numbers', (n) => n],
  ['multiples of 1024', (n) => n * 1024],
  ['fractions', (n) => n / 8_000],
  ['bigints that differ only above 64 bits', (n) => BigInt(n) << 70n],
  ['names', (n) => `user-${n}@example.org`],
])('%s spread evenly', (_, keyOf) => {
  for (const size of [2, 3, 8]) {
    const keyed = newKeyedThreadPool(size);
    const counts = times(size, () => 0);
    for (let n = 0; n < 8_000; n++) counts[indexOf(keyed, keyOf(n))]++;
    for (const count of counts) expect(Math.abs((count * size) / 8_000 - 1)).toBeLessThan(0.12);
  }
});

test('what is no key, or no list of pools, is refused by name', () => {
  const keyed = newKeyedThreadPool(2);
  for (const key of [undefined, null, {}, true, Symbol()])
    expect(() => keyed.forKey(key)).toThrow(/key must be/);
  for (const pools of [4, [], [{}]]) expect(() => new KeyedThreadPool(pools)).toThrow(/pools must be/);
});

describe.each(FACTORIES)('on $name', (kind) => {
  test("a key's tasks run in order and find what the earlier ones left", async () => {
    const { keyed } = await setUp(kind);
    const keys = times(8, (n) => `${kind.name}-${n}`);
    const rounds = times(20, (n) => keys.map((key) => keyed.forKey(key).submit(notes.append(key, n))));
    expect(await Promise.all(rounds.at(-1))).toEqual(keys.map(() => times(20, (n) => n)));
  });

  test('a pool that is busy, paused or cancelled holds up no other', async () => {
    const { gates, a, b } = await setUp(kind);
    const held = a.submit(gates.task('a'));
    const behind = a.submit(tasks.echo('behind'));
    a.pause();
    expect(await b.submit(tasks.echo('free'))).toBe('free');
    held.cancel();
    expect(behind.isDone()).toBe(false);
    a.resume();
    expect(await behind).toBe('behind');
  });

  test('close finishes what was accepted, and awaitTermination waits for every pool', async () => {
    const { keyed, gates, a, b } = await setUp(kind);
    const held = b.submit(gates.task('b'));
    const closed = keyed[Symbol.asyncDispose]();
    expect(await failure(a.submit(tasks.echo(1)))).toMatchObject({ reason: 'shutdown' });
    await a.awaitTermination();
    expect(await keyed.awaitTermination(1)).toBe(false);
    gates.open('b');
    await closed;
    expect([await held, await keyed.awaitTermination(0)]).toEqual(['b', true]);
  });

  test('shutdownNow gives the tasks of all pools that never started', async () => {
    const { keyed, a, b } = await setUp(kind);
    const waiting = [tasks.echo('a'), tasks.echo('b')];
    for (const pool of keyed.pools) pool.pause();
    const futures = [a.submit(waiting[0]), b.submit(waiting[1])];
    expect(keyed.shutdownNow()).toEqual(waiting);
    expect(futures.map(({ state }) => state)).toEqual(['cancelled', 'cancelled']);
  });
});

describe.each(FACTORIES.filter(({ isolated }) => isolated))('on $name', (kind) => {
  test('a kept broadcast reaches the threads that exist, those that start later, and one that replaces a crash', async () => {
    const { keyed, a, b } = await setUp(kind);
    await a.prestartCoreThread();
    expect(await keyed.broadcast(notes.append('rules', 1), { keepAs: 'rules' })).toEqual([[1]]);
    expect(await b.submit(notes.append('rules', 2))).toEqual([1, 2]);
    expect(await failure(a.submit(tasks.exit(1)))).toBeInstanceOf(ThreadCrashError);
    expect(await a.submit(notes.append('rules', 3))).toEqual([1, 3]);
    expect(await keyed.broadcast(notes.append('rules', 4))).toEqual([
      [1, 3, 4],
      [1, 2, 4],
    ]);
  });

  test('a broadcast that fails rejects only when it has ended on every pool', async () => {
    const { keyed, gates, a, b } = await setUp(kind);
    await a.prestartCoreThread();
    b.execute(gates.task('b'));
    await gates.started('b');
    let ended = false;
    const failed = failure(keyed.broadcast(tasks.fail('no'))).finally(() => (ended = true));
    await a.submit(tasks.echo('after'));
    await turn();
    expect(ended).toBe(false);
    gates.open('b');
    expect((await failed).message).toBe('no');
  });
});
