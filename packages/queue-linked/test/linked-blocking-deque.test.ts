import { expect, it } from 'vitest';
import { itIsAFifoQueue } from '../../queue/test/shared-tests.js';
import { LinkedBlockingDeque } from '../src/index.js';

itIsAFifoQueue(LinkedBlockingDeque, 'LinkedBlockingDeque');

it('admits each waiting producer at the end that it asked for', async () => {
  const deque = new LinkedBlockingDeque(3);
  for (const item of ['a', 'b', 'c']) deque.offer(item);
  const puts = [deque.putLast('last'), deque.putFirst('first')];
  expect(deque.drain(2)).toEqual(['a', 'b']);
  await Promise.all(puts);
  expect([...deque]).toEqual(['first', 'c', 'last']);
});

it('becomes a stack when a subclass defines offer as offerFirst', () => {
  class Stack extends LinkedBlockingDeque {
    offer(item) {
      return this.offerFirst(item);
    }
  }
  const stack = new Stack();
  for (const item of [1, 2, 3]) stack.offer(item);
  stack.offerLast(0);
  expect([stack.peekAt(1), stack.drain()]).toEqual([2, [3, 2, 1, 0]]);
});

it('refuses undefined at the front too', async () => {
  expect(() => new LinkedBlockingDeque().offerFirst(undefined)).toThrow(TypeError);
  await expect(new LinkedBlockingDeque().putFirst(undefined)).rejects.toThrow(TypeError);
});
