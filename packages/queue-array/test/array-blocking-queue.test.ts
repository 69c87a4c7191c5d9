import { expect, it } from 'vitest';
import { itIsAFifoQueue } from '../../queue/test/shared-tests.js';
import { ArrayBlockingQueue } from '../src/index.js';

itIsAFifoQueue(ArrayBlockingQueue, 'ArrayBlockingQueue');

it('needs a capacity, which cannot change', () => {
  expect(() => new ArrayBlockingQueue()).toThrow(/capacity .* got undefined/);
  expect('setCapacity' in new ArrayBlockingQueue(1)).toBe(false);
});
