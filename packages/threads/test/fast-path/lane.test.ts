import fc from 'fast-check';
import { inline, newFixedThreadPool, taskModule, workerThreads } from 'threadmill';
import { expect, onTestFinished, test } from 'vitest';
import { anyValue, expectSameGraph } from '../values.js';

const tasks = taskModule(new URL('./tasks.js', import.meta.url));
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

async function start(threads, options = {}) {
  const counters = new Int32Array(new SharedArrayBuffer(16));
  const threadFactory = workerThreads({ setup: tasks.attach(counters.buffer) });
  const pool = newFixedThreadPool(threads, { threadFactory, killAfterMs: 100, ...options });
  onTestFinished(async () => {
    pool.shutdownNow();
    await pool.awaitTermination();
  });
  await pool.prestartAllCoreThreads();
  const open = (word) => {
    Atomics.store(counters, word, 1);
    Atomics.notify(counters, word);
  };
  return { pool, counters, open };
}

/** Blocks this thread, so whatever happens meanwhile happens without the executor. */
function blockUntilTally(counters, count) {
  for (let seen = 0; seen < count; seen = Atomics.load(counters, 0)) {
    expect(Atomics.wait(counters, 0, seen, 30_000)).not.toBe('timed-out');
  }
}

test.each([
  ['shared memory, where it can', {}],
  ['the port alone', { beforeExecute: () => {} }],
])('values cross as structuredClone gives them, by %s', async (_way, options) => {
  const { pool } = await start(2, options);
  const samples = fc.sample(fc.array(anyValue, { maxLength: 3 }), { seed: 3, numRuns: 1_500 });
  const results = await Promise.all(
    samples.map((values) => pool.submit(tasks.echoAll({ values }, [values[0]]))),
  );
  results.forEach((result, index) => {
    const values = samples[index];
    expectSameGraph(result, structuredClone([{ values }, [values[0]]]));
  });
});

test.each([Uint8Array, Buffer])(
  'large bytes keep their class, and the sender keeps its own',
  async (type) => {
    const { pool } = await start(1);
    const sent = type.from(Buffer.alloc(1 << 20, 'abc'));
    const received = await pool.submit(tasks.echo(sent));
    expect(Object.getPrototypeOf(received)).toBe(type.prototype);
    expect([sent.length, Buffer.compare(received, sent)]).toEqual([1 << 20, 0]);
    const [first, { same }] = await pool.submit(tasks.echoAll(sent, { same: sent }));
    expect(first === same).toBe(true);
  },
);

test('buffers move to an idle thread at submit, and the task starts while the submitting thread is busy', async () => {
  const { pool, counters } = await start(1);
  // The wait for the thread is bounded, and a loaded machine can outlast it.
  for (let done = 1, moved = false; !moved; done++) {
    expect(done).toBeLessThan(50);
    const bytes = new Uint8Array(100).fill(7);
    const future = pool.submit(tasks.tallyBytes(bytes), { transfer: [bytes.buffer] });
    moved = bytes.length === 0;
    if (moved) blockUntilTally(counters, done);
    expect(await future).toEqual(new Uint8Array(100).fill(7));
  }
});

test('queued tasks that transfer buffers keep their place among the others, and take them', async () => {
  const { pool, open } = await start(1);
  pool.submit(tasks.blockUntil(1));
  const sent = times(60, (index) => new Uint8Array(1_000).fill(index));
  const moves = (index) => index % 3 === 0;
  const order = [];
  const futures = sent.map((bytes, index) =>
    pool.submit(tasks.echo(bytes), moves(index) ? { transfer: [bytes.buffer] } : {}).then((result) => {
      order.push(index);
      return result;
    }),
  );
  open(1);
  expect(await Promise.all(futures)).toEqual(times(60, (index) => new Uint8Array(1_000).fill(index)));
  expect(order).toEqual(times(60, (index) => index));
  expect(sent.map(({ length }) => length)).toEqual(times(60, (index) => (moves(index) ? 0 : 1_000)));
});

test.each([100_000, 1_000_000])('a queued transfer of %i bytes behaves as a move', async (size) => {
  const { pool, open } = await start(1);
  pool.submit(tasks.blockUntil(1));
  const move = (value, ...transfer) => pool.submit(tasks.echo(value), { transfer });
  const [twice, afterCancel, unused, sliced] = times(4, () => new ArrayBuffer(size));
  const [pooled, neighbour] = [Buffer.from('mine'), Buffer.from('theirs')];
  const cancelled = move(afterCancel, afterCancel);
  const outcomes = Promise.allSettled([
    move(twice, twice),
    move(twice, twice),
    move(afterCancel, afterCancel),
    move(1, unused),
    pool.submit(tasks.extentOf(Buffer.from(sliced, 8, 4)), { transfer: [sliced] }),
    pool.submit(tasks.extentOf(pooled), { transfer: [pooled.buffer] }),
  ]);
  cancelled.cancel();
  open(1);
  const [first, second, third, , slice, small] = (await outcomes).map((each) => each.value ?? each.reason);
  // Node 20 sends a detached buffer as an empty one, and later versions refuse it.
  expect([first.byteLength, second.byteLength ?? 0, third.byteLength]).toEqual([size, 0, size]);
  expect([slice, small]).toEqual([
    [8, 4, size],
    [0, 4, 4],
  ]);
  expect(`${pooled} ${neighbour}`).toBe('mine theirs');
  expect([twice, afterCancel, unused, sliced].map((each) => each.byteLength)).toEqual([0, 0, 0, 0]);
});

test.each([100, 1_000_000])(
  'a task that is cancelled or drained before it starts keeps its %i bytes',
  async (size) => {
    const { pool, counters, open } = await start(1);
    const held = pool.submit(tasks.tallyThenBlockUntil(1));
    blockUntilTally(counters, 1);
    const [cancelled, drained] = times(2, () => new Uint8Array(size));
    const futures = [cancelled, drained].map((bytes) =>
      pool.submit(tasks.echo(bytes), { transfer: [bytes.buffer] }),
    );
    futures[0].cancel();
    expect(pool.shutdownNow()).toHaveLength(1);
    open(1);
    await Promise.allSettled([held, ...futures]);
    await pool.awaitTermination();
    expect([cancelled.length, drained.length]).toEqual([size, size]);
  },
);

test('threads take queued tasks while the submitting thread is busy', async () => {
  const { pool, counters } = await start(2);
  const futures = times(500, () => pool.submit(tasks.tally(1, 'x')));
  blockUntilTally(counters, 500);
  expect(pool.stats().queueSize).toBe(0);
  expect(await Promise.all(futures)).toEqual(times(500, () => 'x'));
});

test('large tasks that wait for a thread are taken while the submitting thread is busy', async () => {
  const { pool, counters, open } = await start(1);
  pool.submit(tasks.blockUntil(1));
  const futures = times(20, (index) => pool.submit(tasks.tallyBytes(new Uint8Array(100_000).fill(index))));
  open(1);
  blockUntilTally(counters, 20);
  expect((await Promise.all(futures)).map((bytes) => bytes[99_999])).toEqual(times(20, (index) => index));
});

test('large values stay whole as their arenas start early laps', async () => {
  const { pool } = await start(2);
  const text = (index) => String(index).padEnd(60_000 + 997 * (index % 200), `${index % 7}`);
  let next = 0;
  const wrong = [];
  const produce = async () => {
    for (let index = next++; index < 1_500; index = next++) {
      if ((await pool.submit(tasks.echo(text(index)))) !== text(index)) wrong.push(index);
    }
  };
  await Promise.all(times(12, produce));
  expect(wrong).toEqual([]);
});

test('tasks that had ended before they were seen to start are counted, and heard by every listener', async () => {
  const { pool, counters } = await start(1);
  const heard = [];
  const runUnseen = (total, options) => {
    const futures = times(50, () => pool.submit(tasks.tally(1, 'x'), options));
    blockUntilTally(counters, total);
    return Promise.all(futures);
  };
  await runUnseen(50);
  await runUnseen(100, { signal: new AbortController().signal });
  pool.on('taskStart', ({ task }) => heard.push(task.id));
  pool.on('taskEnd', ({ task, state, runMs, waitMs }) =>
    heard.push([task.id, state, runMs >= 0, waitMs >= 0]),
  );
  await runUnseen(150);
  expect(heard).toEqual(times(50, (index) => [101 + index, [101 + index, 'succeeded', true, true]]).flat());
  expect(pool.stats()).toMatchObject({ taskCount: 150, completedTaskCount: 150, activeCount: 0 });
});

test('a factory that wraps the listener hears every result', async () => {
  const counters = new Int32Array(new SharedArrayBuffer(16));
  const inner = workerThreads({ setup: tasks.attach(counters.buffer) });
  const heard = [];
  const newThread = (request, listener) =>
    inner.newThread(request, {
      ...listener,
      succeeded(value, ...rest) {
        heard.push(value);
        listener.succeeded(value, ...rest);
      },
    });
  const { pool } = await start(1, { threadFactory: { ...inner, newThread } });
  const futures = times(50, () => pool.submit(tasks.tally(1, 'x')));
  blockUntilTally(counters, 50);
  expect(heard).toEqual([]);
  expect(await Promise.all(futures)).toEqual(heard);
});

test("an error's stack has the task's frames and none of the pool's, and the task's own formatter still applies", async () => {
  const { pool } = await start(1);
  const stackOf = (task) => pool.submit(task).catch(({ stack }) => stack);
  expect((await stackOf(tasks.failDeep())).split('\n')).toEqual([
    'Error: deep',
    expect.stringMatching(/at fail .*tasks\.js/),
    expect.stringMatching(/failDeep .*tasks\.js/),
  ]);
  await pool.submit(tasks.formatStacksAs('mine'));
  expect([await stackOf(tasks.failDeep()), await stackOf(tasks.failDeep())]).toEqual(['mine 2', 'mine 2']);
});

test('results that overflow their arena while nobody reads them arrive whole and in order', async () => {
  const { pool, counters } = await start(1);
  const letter = (index) => String.fromCharCode(97 + (index % 26));
  const futures = times(100, (index) => pool.submit(tasks.tally(100_000, letter(index))));
  blockUntilTally(counters, 100);
  (await Promise.all(futures)).forEach((result, index) =>
    expect(result === letter(index).repeat(100_000)).toBe(true),
  );
});

// Every position and count starts just short of the 32-bit sign flip, so these runs cross it.
test('every ring and counter wraps around without harm, under a task that holds its thread throughout', async () => {
  const { pool, open } = await start(2);
  const held = pool.submit(tasks.blockUntil(1));
  const lengths = fc.sample(fc.oneof(fc.nat(30), fc.nat(30), fc.nat(3_000)), { seed: 4, numRuns: 12_000 });
  // These straddle the end of an arena, and the most that one payload may take.
  for (let index = 0; index < 100; index++) lengths[index * 100] = 262_144 - index;
  const heard = [];
  const onProgress = (value) => heard.push(value.length);
  const text = (length, index) => (index % 3 === 0 ? '✓' : 'é').repeat(length);
  const futures = lengths.map((length, index) =>
    pool.submit(tasks.report(text(length, index)), { onProgress }),
  );
  const wrong = (await Promise.all(futures)).filter(
    (result, index) => result !== text(lengths[index], index),
  );
  expect(wrong).toEqual([]);
  expect(heard).toEqual(lengths);
  open(1);
  await held;
  // The thread that was away finds its place again.
  const blocked = pool.submit(tasks.blockUntil(2));
  expect(await pool.submit(tasks.echo('back'))).toBe('back');
  open(2);
  await blocked;
});

test('no task sees an interrupt that was meant for another, across the wrap of the job count', async () => {
  const { pool } = await start(1, { killAfterMs: Infinity });
  for (let round = 0; round < 4_000; round++) {
    const doomed = pool.submit(tasks.echo(round));
    const next = pool.submit(tasks.wasInterrupted());
    doomed.cancel();
    expect(await next).toBe(false);
  }
});

test('revoked slots that fill the ring do not keep later tasks from running', async () => {
  const { pool, open } = await start(1);
  const held = pool.submit(tasks.blockUntil(1));
  const first = pool.submit(tasks.echo('first'));
  for (let index = 0; index < 5_000; index++) pool.submit(tasks.echo(index)).cancel();
  const last = pool.submit(tasks.echo('last'));
  open(1);
  expect(await Promise.all([held, first, last])).toEqual([undefined, 'first', 'last']);
});

test('more distinct functions than the target table holds all run', async () => {
  const { pool } = await start(2);
  const source = (index) => `() => ${index} /* ${'padding '.repeat(200)} */`;
  const task = (index) => ({
    target: { kind: 'inline', name: 'generated', source: source(index) },
    args: [],
  });
  expect(await Promise.all(times(400, (index) => pool.submit(task(index))))).toEqual(
    times(400, (index) => index),
  );
});

test('no wake-up is lost, whatever the gap between one task and the next', async () => {
  const { pool } = await start(3);
  // The gaps sweep across the moments at which each side stops spinning, naps and parks.
  for (const gapUs of fc.sample(fc.nat(700), { seed: 5, numRuns: 3_000 })) {
    for (const until = performance.now() + gapUs / 1000; performance.now() < until;);
    const batch = times(1 + (gapUs % 3), () => pool.submit(tasks.echo(gapUs)));
    expect(await Promise.all(batch)).toEqual(batch.map(() => gapUs));
  }
});

test('after a flood of tiny tasks, a short one still gets past a long one', async () => {
  const { pool, counters, open } = await start(4);
  for (let round = 0; round < 40; round++) {
    await Promise.all(times(2_000, (index) => pool.submit(tasks.echo(index))));
    Atomics.store(counters, 0, 0);
    Atomics.store(counters, 1, 0);
    const futures = [...times(3, () => pool.submit(tasks.blockUntil(1))), pool.submit(tasks.tally(1, 'x'))];
    blockUntilTally(counters, 1);
    open(1);
    await Promise.all(futures);
  }
});

test('results still arrive after the only thread has died and been replaced, time after time', async () => {
  const { pool } = await start(1);
  for (let round = 0; round < 15; round++) {
    await expect(pool.submit(inline(() => process.exit(1)))).rejects.toMatchObject({
      code: 'ERR_THREAD_CRASHED',
    });
    expect(await pool.submit(tasks.echo(round))).toBe(round);
  }
});

test("a thread's timers run while it is idle, and between the tasks of a busy one", async () => {
  const { pool, counters } = await start(1);
  await pool.submit(tasks.setTimer(1));
  expect(Atomics.wait(counters, 1, 0, 30_000)).not.toBe('timed-out');

  await pool.submit(tasks.setTimer(2));
  const busy = times(64, async () => {
    while (Atomics.load(counters, 2) === 0) await pool.submit(tasks.make(10, 'x'));
  });
  await Promise.all(busy);
});
