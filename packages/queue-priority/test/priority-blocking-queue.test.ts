import { describe, expect, it, vi } from 'vitest';
import { itConforms, itIsTagged } from '../../queue/test/shared-tests.js';
import { compareAtManySizes } from '../../queue/test/store-model.js';
import { compareWithWaitingModel } from '../../queue/test/waiting-model.js';
import { PriorityBlockingQueue } from '../src/index.js';

const create = (capacity) => new PriorityBlockingQueue({ capacity });
const overtakes = (item, queued) => item.priority > queued.priority;

function holding(items, options) {
  const queue = new PriorityBlockingQueue(options);
  for (const item of items) queue.offer(item);
  return queue;
}

describe('with equal priorities', () => itConforms({ create, item: (n) => ({ n }) }));
describe('with mixed priorities', () =>
  itConforms({ create, item: (n) => ({ n, priority: n % 7 }), order: 'any' }));
itIsTagged(create(), 'PriorityBlockingQueue');

it.each([3, 1000])('matches a sorted array through long runs with %i priorities', (levels) =>
  compareAtManySizes(create, { overtakes, item: (id, random) => ({ id, priority: random(levels) }) }),
);

it('matches the model through random waits, timeouts and aborts', () =>
  compareWithWaitingModel(create, { overtakes, item: (n) => ({ n, priority: n % 3 }) }));

it('takes a logarithmic number of comparisons to offer, and none to remove', () => {
  let comparisons = 0;
  const scattered = Array.from({ length: 2 ** 16 }, (_, n) => (n * 7919) % 2 ** 16);
  const queue = holding(scattered, { compare: (a, b) => (comparisons++, a - b) });
  expect(comparisons / 2 ** 16).toBeLessThan(18);
  comparisons = 0;
  expect([queue.evict(), queue.poll(), queue.remove(2), queue.peekAt(1), queue.drain(2)]).toEqual([
    2 ** 16 - 1,
    0,
    true,
    3,
    [1, 3],
  ]);
  queue.clear();
  expect(comparisons).toBe(0);
});

describe('the default order', () => {
  it('puts numbers, then NaN, then strings in ascending order, before everything else', () => {
    const queue = holding([null, 'b', 10, NaN, 'a', 3n, -Infinity, NaN, 2]);
    expect(queue.remove(NaN)).toBe(true);
    expect(queue.drain()).toEqual([-Infinity, 2, 3n, 10, NaN, 'a', 'b', null]);
  });

  it('reads priority through a getter, takes a missing one as 0, and keeps infinite ties in order', () => {
    const getter = Object.create(Object.defineProperty({}, 'priority', { get: () => 5 }));
    const items = [{ priority: -1 }, {}, { priority: Infinity }, getter, { priority: Infinity }];
    expect(
      holding(items)
        .drain()
        .map((item) => items.indexOf(item)),
    ).toEqual([2, 4, 3, 1, 0]);
  });

  it.each([NaN, 'high'])('refuses a priority of %s, even for the first item', (priority) => {
    const queue = create();
    expect(() => queue.offer({ priority })).toThrow(/priority must be a number, got (NaN|"high")/);
    expect(queue.size).toBe(0);
  });

  it('still finds an item whose priority has changed, so that it can be offered again', () => {
    const items = [{ priority: 3 }, { priority: 2 }, { priority: 1 }];
    const queue = holding(items);
    items[2].priority = 9;
    expect(queue.remove(items[2]) && queue.offer(items[2])).toBe(true);
    expect(queue.drain().map((item) => item.priority)).toEqual([9, 3, 2]);
  });
});

describe('a comparator that throws', () => {
  it('leaves the queue as it was, whichever comparison fails', () => {
    const evens = Array.from({ length: 1000 }, (_, n) => n * 2);
    let allowed = Infinity;
    const compare = (a, b) => (allowed-- > 0 ? a - b : JSON.parse('fail'));
    const queue = holding(evens, { compare });
    for (let calls = 0; calls < 9; calls++) {
      allowed = calls;
      expect(() => queue.offer(501)).toThrow(SyntaxError);
      expect([queue.has(501), queue.size]).toEqual([false, 1000]);
    }
    expect(queue.drain()).toEqual(evens);
  });

  it('fails only the waiting producer whose item it was given', async () => {
    const compare = vi.fn((a, b) => a - b);
    const queue = holding([1, 2], { compare, capacity: 2 });
    const [failed, admitted] = [queue.put(3), queue.put(4)];
    compare.mockImplementationOnce(() => JSON.parse('fail'));
    expect(queue.poll()).toBe(1);
    await expect(failed).rejects.toThrow(SyntaxError);
    await admitted;
    expect([...queue]).toEqual([2, 4]);
  });
});

it('names a bad option', () => {
  expect(() => new PriorityBlockingQueue(10)).toThrow(/such as { compare, capacity }, got 10/);
  expect(() => new PriorityBlockingQueue((a, b) => a - b)).toThrow(/got a function/);
  expect(() => new PriorityBlockingQueue({ comparator: 1 })).toThrow(/unknown option "comparator"/);
  expect(() => new PriorityBlockingQueue({ compare: 1 })).toThrow(/compare must be a function, got 1/);
  expect(() => create(0)).toThrow(/capacity .* got 0/);
  expect(() => holding([1, 2], { compare: (a, b) => a > b })).toThrow(/must return a number, got true/);
});
