import { describe, expect, it } from 'vitest';
import { AbstractBlockingQueue, AbstractLookAheadQueue } from '../src/index.js';
import { RingBuffer } from '../src/ring-buffer.js';
import { conformanceChecks } from '../src/testing.js';

/** Has every optional method, so that every check applies. */
class Sound extends AbstractLookAheadQueue {
  constructor(capacity) {
    const ring = new RingBuffer();
    super(ring, capacity);
    this.ring = ring;
  }
  evict() {
    return this.pollUsing(() => this.ring.pop());
  }
  setCapacity(capacity) {
    this.resize(capacity);
  }
}

const sound = Sound.prototype;
const after = (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value));
const aborted = (signal) =>
  new Promise((_, reject) => signal?.addEventListener('abort', () => reject(signal.reason)));

/** Each fault, the start of the name of the check that must catch it, and the methods that have it. */
// prettier-ignore
const faults = [
  ['answers null when empty', 'a new queue is empty', { peek() { return this.ring.peek() ?? null; } }],
  ['ignores undefined', 'undefined is refused', { offer(x) { return x !== undefined && sound.offer.call(this, x); } }],
  ['miscounts its room', 'size and remainingCapacity', { get remainingCapacity() { return this.capacity; } }],
  ['iterates backwards', 'iteration and peek', { [Symbol.iterator]() { return this.ring.toArray().reverse().values(); } }],
  ['removes the head instead', 'remove takes out that item', { remove(x) { return this.has(x) && this.poll() !== undefined; } }],
  ['removes every occurrence', 'remove takes out one occurrence', { remove(x) { return sound.remove.call(this, x) && (this.remove(x), true); } }],
  ['drains past max', 'drain removes at most', { drain() { return sound.drain.call(this); } }],
  ['clears one item', 'clear leaves', { clear() { this.poll(); } }],
  ['treats a timeout of 0 as failure', 'put, take and their timed', { async offerWithin(x, ms) { return ms !== 0 && sound.offerWithin.call(this, x, ms); } }],
  ['is a stack', 'items are served first in', { poll() { return this.evict(); } }],
  ['lets offer bypass waiting consumers', 'consumers wait', { offer(x) { this.ring.add(x); return true; } }],
  ['lets put bypass waiting consumers', 'put serves', { async put(x) { this.ring.add(x); } }],
  ['races take against a timer', 'a consumer that times out', { pollWithin(ms) { return Promise.race([this.take(), after(ms)]); } }],
  ['races take against the signal', 'an aborted consumer', { take(o) { return Promise.race([sound.take.call(this), aborted(o?.signal)]); } }],
  ['rejects after it was served', 'an abort just after', { async take(o) { const x = await sound.take.call(this); o?.signal?.throwIfAborted(); return x; } }],
  ['takes before looking at the signal', 'a signal that is already', { async take(o) { return this.poll() ?? sound.take.call(this, o); } }],
  ['overflows a consumer timer', 'a consumer can wait for longer', { pollWithin(ms) { return sound.pollWithin.call(this, ms | 0); } }],
  ['accepts NaN', 'a timeout that is NaN', { pollWithin(ms) { return sound.pollWithin.call(this, ms || 0); } }],
  ['takes ahead in for await', 'for await', { async *[Symbol.asyncIterator]() { for (let next = this.take(); ; ) { const x = await next; next = this.take(); yield x; } } }],
  ['exceeds its capacity', 'offer refuses', { offer(x) { this.ring.add(x); return true; } }],
  ['leaves producers waiting after poll', 'producers wait', { poll() { return this.ring.shift(); } }],
  ['races put against a timer', 'the item of a producer that times out', { offerWithin(x, ms) { return Promise.race([this.put(x).then(() => true), after(ms, false)]); } }],
  ['races put against the signal', 'an aborted producer', { put(x, o) { return Promise.race([sound.put.call(this, x), aborted(o?.signal)]); } }],
  ['overflows a producer timer', 'a producer can wait for longer', { offerWithin(x, ms) { return sound.offerWithin.call(this, x, ms | 0); } }],
  ['leaves producers waiting after remove', 'every way of making room', { remove(x) { return this.ring.remove(x); } }],
  ['looks ahead one too far', 'peekAt follows', { peekAt(index) { return sound.peekAt.call(this, index + 1); } }],
  ['clears in silence', 'onRemove hears', { clear() { this.ring.clear(); } }],
  ['cannot drop its listener', 'onRemove keeps one', { onRemove(listener) { if (listener) sound.onRemove.call(this, listener); } }],
  ['evicts without removing', 'evict removes', { evict() { return this.ring.peekLast(); } }],
  ['grows without bound', 'growing admits', { setCapacity(n) { this.resize(n > this.capacity ? Infinity : n); } }],
  ['drops items to shrink', 'shrinking drops nothing', { setCapacity(n) { while (this.size > n) this.poll(); this.resize(n); } }],
];

const checksOf = (methods, timeoutMs) =>
  conformanceChecks({
    create: (capacity) =>
      Object.defineProperties(new Sound(capacity), Object.getOwnPropertyDescriptors(methods)),
    timeoutMs,
  });

describe('a sound queue', () => {
  for (const { name, run } of checksOf({})) it(name, run);
});

describe('the suite', () => {
  it.each(faults)('fails a queue that %s', async (_, name, methods) => {
    const { run } = checksOf(methods, 500).find((check) => check.name.startsWith(name));
    await expect(run()).rejects.toThrow(/expected .*, got|still pending after 500 ms/);
  });

  it('has no check that is not shown above to fail', () => {
    const unproven = checksOf({}).filter((check) => !faults.some(([, name]) => check.name.startsWith(name)));
    expect(unproven).toEqual([]);
  });

  it('names a bad option', () => {
    const create = () => new Sound();
    expect(() => conformanceChecks(create)).toThrow(/options must be an object/);
    expect(() => conformanceChecks({})).toThrow(/create must be a function, got undefined/);
    expect(() => conformanceChecks({ create, item: 1 })).toThrow(/item must be a function, got 1/);
    expect(() => conformanceChecks({ create, order: 'lifo' })).toThrow(/order .* got "lifo"/);
    expect(() => conformanceChecks({ create, timeoutMs: 0 })).toThrow(/timeoutMs .* got 0/);
    expect(() => conformanceChecks({ create, fifo: true })).toThrow(/unknown option "fifo"/);
  });
});

describe("a user's stack", () => {
  class Stack extends AbstractBlockingQueue {
    constructor(capacity) {
      const items = [];
      const store = {
        get size() {
          return items.length;
        },
        add: (item) => items.push(item),
        shift: () => items.pop(),
        peek: () => items.at(-1),
        has: (item) => items.includes(item),
        remove: (item) => items.includes(item) && items.splice(items.indexOf(item), 1).length > 0,
        clear: () => items.splice(0),
        toArray: () => items.toReversed(),
      };
      super(store, capacity);
    }
  }

  for (const { name, run } of conformanceChecks({ create: (n) => new Stack(n), order: 'any' })) it(name, run);

  it('is tagged with its own class name', () => {
    expect(new Stack(1)[Symbol.toStringTag]).toBe('Stack');
  });
});
