import { inspect } from 'node:util';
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
    expect(inspect(queue)).toBe(`${name}(0) []`);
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

  it('shows its items under console.log, to the depth asked for, even when it holds itself', () => {
    const queue = create(3);
    for (const item of ['a', { deep: { er: 1 } }, queue]) queue.offer(item);
    const shown = (depth) => inspect(queue, { depth, breakLength: Infinity });
    expect(shown(null)).toBe(`${name}(3) [ 'a', { deep: { er: 1 } }, [${name}] ]`);
    expect(shown(0)).toBe(`${name}(3) [ 'a', [Object], [${name}] ]`);
    expect(inspect([queue], { depth: 0 })).toBe(`[ [${name}] ]`);
  });

  it('gives nothing, and keeps its items, when asked to drain a negative number', () => {
    const queue = create(1);
    queue.offer('a');
    expect([queue.drain(-1), queue.drain(-Infinity), queue.size]).toEqual([[], [], 1]);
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
