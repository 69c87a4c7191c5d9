import { getEventListeners } from 'node:events';
import { expect, it } from 'vitest';
import { itIsAFifoQueue } from '../../queue/test/shared-tests.js';
import { LinkedTransferQueue } from '../src/index.js';

itIsAFifoQueue(LinkedTransferQueue, 'LinkedTransferQueue');

it('transfers at once only to a consumer that is waiting', async () => {
  const queue = new LinkedTransferQueue();
  expect([queue.hasWaitingConsumer(), queue.tryTransfer(1), queue.size]).toEqual([false, false, 0]);
  const wait = queue.take();
  expect([queue.hasWaitingConsumer(), queue.tryTransfer(2), queue.hasWaitingConsumer()]).toEqual([
    true,
    true,
    false,
  ]);
  expect(await wait).toBe(2);
});

it('takes back only its own occurrence when a transfer times out', async () => {
  const queue = new LinkedTransferQueue();
  for (const item of ['x', 'a']) queue.offer(item);
  const transfer = queue.tryTransfer('x', 1);
  for (const item of ['b', 'x']) queue.offer(item);
  expect(await transfer).toBe(false);
  expect([...queue]).toEqual(['x', 'a', 'b', 'x']);
});

it('shares one abort listener between transfers, and removes it when they end', async () => {
  const queue = new LinkedTransferQueue(10);
  const { signal } = new AbortController();
  const transfers = Array.from({ length: 50 }, (_, n) => queue.transfer(n, { signal }));
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  while (queue.poll() !== undefined);
  await Promise.all(transfers);
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);
});

it('lets a subclass define offer as tryTransfer', async () => {
  class Eager extends LinkedTransferQueue {
    offer(item) {
      return this.tryTransfer(item);
    }
  }
  const queue = new Eager();
  const wait = queue.take();
  expect([queue.offer(1), queue.offer(2), await wait]).toEqual([true, false, 1]);
  await queue.put(3);
  expect([...queue]).toEqual([3]);
});

it('refuses a bad item or timeout', async () => {
  const queue = new LinkedTransferQueue();
  expect(() => queue.tryTransfer(undefined)).toThrow(TypeError);
  await expect(queue.transfer(undefined)).rejects.toThrow(TypeError);
  await expect(queue.tryTransfer(1, NaN)).rejects.toThrow(/timeoutMs .* got NaN/);
  expect(queue.size).toBe(0);
});
