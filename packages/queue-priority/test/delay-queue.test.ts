import { afterEach, expect, it, vi } from 'vitest';
import { itConforms, itIsTagged } from '../../queue/test/shared-tests.js';
import { compareWithWaitingModel } from '../../queue/test/waiting-model.js';
import { DelayQueue } from '../src/index.js';

const create = () => new DelayQueue();
const dueAt = (at, now = () => performance.now()) => ({ at, getDelay: () => at - now() });

afterEach(() => vi.useRealTimers());

itConforms({ create, item: (n) => ({ n, getDelay: () => 0 }) });
itIsTagged(create(), 'DelayQueue');

it('matches the model through random delays, waits, timeouts and aborts', () =>
  compareWithWaitingModel(create, {
    item: (n) => ({ n, ...dueAt((n >> 1) * 7) }),
    overtakes: (item, queued) => item.at < queued.at,
    isDue: (item, now) => item.at <= now,
  }));

it('releases an item no earlier than its deadline, on real timers', async () => {
  const queue = create();
  const wait = queue.take();
  queue.offer(dueAt(performance.now() + 3_600_000));
  const item = dueAt(performance.now() + 5);
  queue.offer(item);
  expect(await wait).toBe(item);
  expect(item.getDelay()).toBeLessThanOrEqual(0);
});

function steppingClock(step) {
  let readings = 0;
  return () => step(readings++);
}

it.each([
  ['the monotonic clock', () => performance.now()],
  ['the wall clock', () => Date.now()],
  ['a clock that ticks at every seventh reading', steppingClock((n) => Math.floor(n / 7))],
  ['a clock that is often interrupted', steppingClock((n) => n / 1024 + Math.floor(n / 11) * 50)],
])('orders by deadline, ties first in, first out, on %s', (_, now) => {
  const queue = create();
  const start = now();
  const items = Array.from({ length: 2000 }, (_, n) => ({ n, ...dueAt(start + ((n * 7) % 5), now) }));
  for (const item of items) queue.offer(item);
  expect([...queue].map(({ n }) => n)).toEqual(items.sort((a, b) => a.at - b.at).map(({ n }) => n));
});

it('has one timer while consumers wait for an item, and none otherwise', async () => {
  vi.useFakeTimers();
  const queue = create();
  const controller = new AbortController();
  const timers = [];
  const count = () => timers.push(vi.getTimerCount());
  count(queue.offer(dueAt(100)));
  const waits = Promise.allSettled([1, 2, 3].map(() => queue.take({ signal: controller.signal })));
  count(queue.offer(dueAt(50)));
  count(queue.clear());
  count(queue.offer(dueAt(Infinity)));
  count(queue.offer(dueAt(50)));
  count(controller.abort());
  expect(timers).toEqual([0, 1, 0, 0, 1, 0]);
  await waits;
});

it('waits out a delay above 2^31 ms', async () => {
  vi.useFakeTimers();
  const queue = create();
  queue.offer(dueAt(2 ** 32));
  const wait = queue.take();
  vi.advanceTimersByTime(2 ** 32 - 1);
  expect(queue.size).toBe(1);
  vi.advanceTimersByTime(1);
  expect((await wait).at).toBe(2 ** 32);
});

it('serves a waiting consumer before a newcomer, even when its timer is late', async () => {
  const queue = create();
  let now = 0;
  queue.offer(dueAt(1000, () => now));
  const wait = queue.take();
  now = 1000;
  expect(queue.poll()).toBeUndefined();
  expect((await wait).at).toBe(1000);
});

it('passes on the error of a getDelay that starts to throw, and loses no item', async () => {
  const queue = create();
  const [sound, broken] = [dueAt(-1), dueAt(performance.now() + 3_600_000)];
  queue.offer(sound);
  queue.offer(broken);
  broken.getDelay = () => JSON.parse('fail');
  expect(queue.drain()).toEqual([sound]);
  expect(() => queue.drain()).toThrow(SyntaxError);
  broken.getDelay = vi.fn(broken.getDelay).mockReturnValueOnce(1);
  await expect(queue.take()).rejects.toThrow(SyntaxError);
  expect(queue.remove(broken)).toBe(true);
});

it('refuses an item without a usable delay', () => {
  const queue = create();
  expect(() => queue.offer(5)).toThrow(/getDelay\(\) method, got 5/);
  expect(() => queue.offer(null)).toThrow(/getDelay\(\) method, got null/);
  expect(() => queue.offer({ getDelay: () => NaN })).toThrow(/getDelay\(\) .* got NaN/);
  expect(queue.size).toBe(0);
});

it('takes no capacity, and cannot be looked ahead in', () => {
  expect(() => new DelayQueue(5)).toThrow(/takes no arguments, got 5/);
  expect(['peekAt', 'onRemove', 'setCapacity'].filter((method) => method in create())).toEqual([]);
});
