import { getEventListeners } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import {
  abortPolicy,
  callerRunsPolicy,
  discardOldestPolicy,
  discardPolicy,
  inline,
  LinkedBlockingQueue,
  PriorityBlockingQueue,
  ThreadPoolExecutor,
  waitPolicy,
} from 'threadmill';
import { describe, expect, test } from 'vitest';
import { EVENT_LOOP, FACTORIES, failure, setUp, tasks, times, turn, WORKERS } from './harness.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

/** How many of the objects survive collection. A `WeakRef` keeps its target until the turn ends. */
async function survivors(refs) {
  for (let round = 0; round < 3; round++) {
    await turn();
    gc();
  }
  return refs.filter((ref) => ref.deref()).length;
}

/** Gives tasks whose arguments are watched. */
function watcher() {
  const refs = [];
  const watch = (object) => (refs.push(new WeakRef(object)), object);
  return { refs, watch, task: () => tasks.mutate(watch({ count: 0 })) };
}

describe.each(FACTORIES)('on $name', (kind) => {
  test('a future that is kept lets go of its arguments and options, however it settled', async () => {
    const { pool, gates, hold } = await setUp(kind);
    const { refs, watch, task } = watcher();
    const { signal } = new AbortController();
    const submit = (options) => pool.submit(task(), { signal, onProgress: watch(() => {}), ...options });
    hold('a');
    const kept = [submit(), submit(), submit({ queueTimeoutMs: 0 }), submit({ priority: 'bad' })];
    kept.push(submit({ signal: AbortSignal.abort('why') }), pool.submit(tasks.echo(watch(() => {}))));
    kept[1].cancel();
    const settled = Promise.allSettled(kept);
    await failure(kept[2]);
    gates.open('a');
    await settled;
    kept.push(submit(), submit());
    pool.cancelAll();
    await pool.submit(tasks.echo('idle'));
    expect([await survivors(refs), kept.every((future) => future.isDone())]).toEqual([0, true]);
  });

  test('an idle pool keeps no result', async () => {
    const { pool } = await setUp(kind);
    const { refs, watch } = watcher();
    await pool.submit(tasks.echo({})).then((result) => void watch(result));
    expect(await survivors(refs)).toBe(0);
  });
});

test.each([
  ['abort', abortPolicy()],
  ['discard', discardPolicy()],
  ['discard-oldest', discardOldestPolicy()],
  ['caller-runs', callerRunsPolicy()],
  ['wait', waitPolicy({ timeoutMs: 0 })],
  ['a custom', () => Promise.resolve()],
])('a future that is kept lets go of its arguments after %s policy', async (_name, rejectionPolicy) => {
  const { pool, hold } = await setUp(EVENT_LOOP, { capacity: 1, rejectionPolicy });
  const { refs, watch, task } = watcher();
  hold('a', 'b');
  const failing = () => inline((box) => box.missing.field, watch({}));
  const kept = [task, task, failing].map((make) => pool.submit(make()));
  hold('evictor')[0].catch(() => {});
  await Promise.allSettled(kept);
  expect([await survivors(refs), kept.length]).toEqual([0, 3]);
});

test('nothing stays behind of many tasks that finished or were rejected', async () => {
  const { refs, watch, task } = watcher();
  const queue = new LinkedBlockingQueue(500);
  const offer = queue.offer.bind(queue);
  // What the queue is offered is the executor's own record of the task.
  queue.offer = (item) => offer(watch(item));
  const { pool } = await setUp(WORKERS, { queue, rejectionPolicy: discardPolicy() });
  pool.on('taskEnd', watch);
  pool.on('reject', watch);
  const { signal } = new AbortController();
  const round = async () => {
    pool.pause();
    const futures = times(1_000, () => pool.submit(task(), { signal, timeoutMs: 1e6, queueTimeoutMs: 1e6 }));
    pool.resume();
    await Promise.allSettled(futures);
  };
  for (let count = 0; count < 20; count++) await round();
  expect(pool.stats()).toMatchObject({ completedTaskCount: 10_000, rejectedCount: 10_000 });
  expect(await survivors(refs)).toBe(0);
});

test('a terminated pool is collected', async () => {
  const { refs, watch } = watcher();
  await (async () => {
    await using pool = watch(
      new ThreadPoolExecutor({ corePoolSize: 1, queue: watch(new LinkedBlockingQueue()) }),
    );
    await pool.submit(tasks.echo(1));
  })();
  expect(await survivors(refs)).toBe(0);
});

test('100,000 tasks share one listener on their signal, and leave none', async () => {
  const { pool, hold } = await setUp(WORKERS);
  const controller = new AbortController();
  const { signal } = controller;
  hold('a');
  const futures = times(100_000, (index) => pool.submit(tasks.echo(index), { signal }));
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  controller.abort();
  expect(futures.every((future) => future.isCancelled())).toBe(true);
  expect([getEventListeners(signal, 'abort'), pool.stats().queueSize]).toEqual([[], 0]);
});

test.each([LinkedBlockingQueue, PriorityBlockingQueue])(
  'cancelling 100,000 tasks in any order costs a few calls each on a $name',
  async (Queue) => {
    const count = 100_000;
    const queue = new Queue();
    let calls = 0;
    for (const method of ['peek', 'peekAt', 'poll', 'remove', 'has']) {
      const original = queue[method];
      queue[method] = (argument) => (calls++, original.call(queue, argument));
    }
    queue[Symbol.iterator] = () => expect.unreachable('the queue was walked');
    const { pool, hold } = await setUp(WORKERS, { queue });
    hold('a');
    const keys = fc.sample(fc.noBias(fc.nat()), { seed: 6, numRuns: count });
    const entries = keys.map((key) => ({ key, future: pool.submit(tasks.echo(key)) }));
    calls = 0;
    for (const { future } of entries.sort((a, b) => a.key - b.key)) future.cancel();
    expect(pool.stats()).toMatchObject({ queueSize: 0, cancelledCount: count });
    expect(calls).toBeLessThan(10 * count);
  },
);
