import { expect, it } from 'vitest';
import { itIsAFifoQueue } from '../../queue/test/shared-tests.js';
import { LinkedBlockingQueue } from '../src/index.js';

itIsAFifoQueue(LinkedBlockingQueue, 'LinkedBlockingQueue');

it('is unbounded by default, and cannot be resized', () => {
  const queue = new LinkedBlockingQueue();
  expect([queue.capacity, queue.remainingCapacity, 'setCapacity' in queue]).toEqual([
    Infinity,
    Infinity,
    false,
  ]);
});

it('removes 100,000 items in a scattered order', () => {
  const queue = new LinkedBlockingQueue();
  for (let n = 0; n <= 100_000; n++) queue.offer(n);
  for (let n = 0; n < 100_000; n++) queue.remove((n * 7919) % 100_000);
  expect([...queue]).toEqual([100_000]);
});
