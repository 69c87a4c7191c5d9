import { expect, it } from 'vitest';
import { itIsAFifoQueue } from '../../queue/test/shared-tests.js';
import { ResizableBlockingQueue } from '../src/index.js';

itIsAFifoQueue(ResizableBlockingQueue, 'ResizableBlockingQueue');

it('admits every producer when it becomes unbounded', async () => {
  const queue = new ResizableBlockingQueue(1);
  const puts = [1, 2, 3].map((item) => queue.put(item));
  queue.setCapacity(Infinity);
  await Promise.all(puts);
  expect([...queue, queue.remainingCapacity]).toEqual([1, 2, 3, Infinity]);
});

it.each([0, -1, 1.5, NaN, '2', undefined])('keeps its capacity when given %s', (capacity) => {
  const queue = new ResizableBlockingQueue(4);
  expect(() => queue.setCapacity(capacity)).toThrow(/capacity must be an integer of at least 1/);
  expect(queue.capacity).toBe(4);
});
