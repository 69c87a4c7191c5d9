import { conformanceChecks } from '@threadmill/queue/testing';
import { describe, expect, it } from 'vitest';
import { compareAtManySizes } from './store-model.js';
import { compareWithWaitingModel } from './waiting-model.js';

export function itConforms(options) {
  describe('conformance', () => {
    for (const { name, run } of conformanceChecks(options)) it(name, run);
  });
}

export function itIsTagged(queue, name) {
  it('keeps its tag when a minifier renames the class', () => {
    Object.defineProperty(queue, 'constructor', { value: class Minified {} });
    expect(Object.prototype.toString.call(queue)).toBe(`[object ${name}]`);
  });
}

/** What every first-in, first-out queue with a `(capacity)` constructor has in common. */
export function itIsAFifoQueue(Queue, name) {
  const create = (capacity) => new Queue(capacity);
  itConforms({ create });
  itIsTagged(create(1), name);

  it('matches an array through long runs of offers, removals and looking ahead', () =>
    compareAtManySizes(() => create(Number.MAX_SAFE_INTEGER)));

  it('matches the model through random waits, timeouts and aborts', () => compareWithWaitingModel(create));

  it.each([0, -1, 1.5, NaN])('refuses a capacity of %s', (capacity) => {
    const message = `capacity must be an integer of at least 1, or Infinity, got ${capacity}`;
    expect(() => create(capacity)).toThrow(new RangeError(message));
  });

  it.each([['3'], [null], [{ capacity: 3 }]])('refuses a capacity of %j', (capacity) => {
    expect(() => create(capacity)).toThrow(TypeError);
  });

  it('holds falsy items, and finds them as includes does', () => {
    const queue = create(6);
    const items = [null, 0, '', false, NaN];
    for (const item of items) queue.offer(item);
    expect(items.map((item) => queue.has(item))).toEqual([true, true, true, true, true]);
    expect([queue.has(undefined), queue.remove(undefined), queue.has(-0)]).toEqual([false, false, true]);
    expect(queue.drain()).toEqual(items);
  });
}
