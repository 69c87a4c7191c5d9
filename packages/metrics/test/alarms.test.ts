import { once } from 'node:events';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { ArrayBlockingQueue, eventLoop, gate, poolOf, PoolRegistry, SynchronousQueue } from './pools.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] }));
afterEach(() => vi.useRealTimers());

/** A paused pool, so that every task queues or is rejected. */
function watch(options = {}, queue = new SynchronousQueue()) {
  const heard = [];
  const onAlarm = ({ kind, state, value }) => heard.push(`${kind} ${state} ${value}`);
  const registry = new PoolRegistry({ onAlarm, ...options });
  const pool = registry.add(poolOf({ threadFactory: eventLoop(), corePoolSize: 5, queue }));
  pool.pause();
  const submit = (count, submitOptions) =>
    Promise.allSettled(Array.from({ length: count }, () => pool.submit(gate().task, submitOptions)));
  const after = (seconds) => {
    vi.advanceTimersByTime(seconds * 1000);
    return heard.splice(0);
  };
  return { registry, pool, submit, after };
}

test('activity fires at its threshold and recovers once it has stayed below', async () => {
  const { pool, after } = watch();
  pool.resume();
  await pool.prestartAllCoreThreads();
  const { task, open } = gate();
  const futures = [pool.submit(task), pool.submit(task), pool.submit(task)];
  expect(after(1)).toEqual([]);
  futures.push(pool.submit(task));
  expect(after(1)).toEqual(['activity firing 80']);
  open();
  await Promise.all(futures);
  expect(after(4)).toEqual([]);
  expect(after(1)).toEqual(['activity recovered 0']);
});

test('an alarm that goes on is repeated once in each silence period', () => {
  const { submit, after } = watch({ alarms: { silenceMs: 60_000 } }, new ArrayBlockingQueue(10));
  submit(9);
  expect(after(1)).toEqual(['queueFill firing 90']);
  expect(after(59)).toEqual([]);
  expect(after(1)).toEqual(['queueFill firing 90']);
});

test('an unbounded queue is never full', () => {
  const heard = vi.fn();
  const pool = new PoolRegistry({ onAlarm: heard, alarms: { queueFill: 1 } }).add(
    poolOf({ threadFactory: eventLoop() }),
  );
  pool.pause();
  pool.submit(gate().task);
  vi.advanceTimersByTime(1_000);
  expect(heard).not.toHaveBeenCalled();
});

test('a flapping figure is quiet during the silence, but shows in the snapshot', () => {
  const { registry, submit, after } = watch();
  submit(3);
  expect(after(10)).toEqual(['rejections firing 3', 'rejections recovered 0']);
  submit(2);
  expect(after(1)).toEqual([]);
  expect(registry.snapshot()[0].alarms).toMatchObject([{ pool: 'work', kind: 'rejections', value: 2 }]);
  expect(after(120)).toEqual([]);
  expect(registry.snapshot()[0].alarms).toEqual([]);
  submit(1);
  expect(after(1)).toEqual(['rejections firing 1']);
  expect(registry.recentAlarms().map(({ state }) => state)).toEqual(['firing', 'recovered', 'firing']);
});

test('timeouts fire', async () => {
  const { submit, after } = watch({ alarms: { timeouts: 2 } }, new ArrayBlockingQueue(10));
  await submit(1, { queueTimeoutMs: 0 });
  expect(after(1)).toEqual([]);
  await submit(2, { queueTimeoutMs: 0 });
  expect(after(1)).toEqual(['timeouts firing 2']);
});

test("a pool's own options overlay the registry's, and what happened before it was added is no alarm", () => {
  const { registry, pool, submit, after } = watch({ alarms: { intervalMs: 10_000 } });
  registry.remove(pool);
  submit(9);
  registry.add(pool, { alarms: { rejections: 3 } });
  submit(2);
  expect(after(10)).toEqual([]);
  submit(3);
  expect(after(9)).toEqual([]);
  expect(after(1)).toEqual(['rejections firing 3']);
});

test.each([false, { rejections: false }])('alarms: %j turns it off', (alarms) => {
  const { submit, after } = watch({ alarms });
  submit(3);
  expect(after(5)).toEqual([]);
});

test('rejections just before termination are reported, and the alarm is closed', async () => {
  const { pool, submit, after } = watch();
  submit(2);
  await pool.close();
  expect(after(0)).toEqual(['rejections firing 2', 'rejections recovered 0']);
});

test('notices keep their order when the callback removes the pool', () => {
  const { registry, submit, after } = watch(
    { onAlarm: () => registry.remove('work') },
    new ArrayBlockingQueue(1),
  );
  submit(2);
  after(1);
  expect(registry.recentAlarms().map(({ state }) => state)).toEqual([
    'firing',
    'firing',
    'recovered',
    'recovered',
  ]);
});

test.each([
  ['throws', () => JSON.parse('{')],
  ['rejects', async () => JSON.parse('{')],
])('a callback that %s is a warning, and the checks go on', async (_how, onAlarm) => {
  const { registry, submit, after } = watch({ onAlarm });
  const warned = once(process, 'warning');
  submit(1);
  after(10);
  expect((await warned)[0].message).toMatch(/^onAlarm failed: .*JSON/);
  expect(registry.recentAlarms()).toHaveLength(2);
});
