import { getEventListeners } from 'node:events';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { AbstractLookAheadQueue } from '../src/index.js';
import { RingBuffer } from '../src/ring-buffer.js';

class Queue extends AbstractLookAheadQueue {
  constructor(capacity) {
    super(new RingBuffer(), capacity);
  }
}

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

describe('timeouts', () => {
  it('ends a wait above 2^31 ms on time, and not before', async () => {
    vi.useFakeTimers();
    const ended = vi.fn();
    new Queue().pollWithin(2 ** 33).then(ended);
    await vi.advanceTimersByTimeAsync(2 ** 33 - 1);
    expect(ended).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(1);
    expect(ended).toHaveBeenCalledWith(undefined);
  });

  it('ignores a jump of the wall clock', async () => {
    vi.useFakeTimers();
    const ended = vi.fn();
    new Queue().pollWithin(100).then(ended);
    vi.setSystemTime(Date.now() - 3_600_000);
    await vi.advanceTimersByTimeAsync(100);
    expect(ended).toHaveBeenCalledOnce();
  });

  it('sets no timer for Infinity, and does not wait for a negative timeout', async () => {
    vi.useFakeTimers();
    const queue = new Queue();
    expect(await queue.pollWithin(-5)).toBeUndefined();
    const wait = queue.pollWithin(Infinity);
    expect(vi.getTimerCount()).toBe(0);
    queue.offer(1);
    expect(await wait).toBe(1);
  });
});

describe('signals', () => {
  it('adds one listener for 100,000 waits on many queues, and removes it when they are served', async () => {
    const { signal } = new AbortController();
    const queues = Array.from({ length: 100 }, () => new Queue());
    const waits = Array.from({ length: 100_000 }, (_, n) => queues[n % 100].take({ signal }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    waits.forEach((_, n) => queues[n % 100].offer(n));
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
    expect((await Promise.all(waits)).every((item, n) => item === n)).toBe(true);
  });

  it('aborts 100,000 waits with one signal', async () => {
    const controller = new AbortController();
    const queue = new Queue(1);
    queue.offer('held');
    const waits = Array.from({ length: 100_000 }, (_, n) => queue.put(n, { signal: controller.signal }));
    controller.abort('stop');
    expect((await Promise.allSettled(waits)).every(({ reason }) => reason === 'stop')).toBe(true);
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(0);
    expect([queue.poll(), queue.poll()]).toEqual(['held', undefined]);
  });

  it('gives an aborted consumer nothing that an earlier abort listener offers', async () => {
    const controller = new AbortController();
    const queue = new Queue();
    controller.signal.addEventListener('abort', () => queue.offer('kept'));
    const wait = queue.take({ signal: controller.signal });
    controller.abort('stop');
    await expect(wait).rejects.toBe('stop');
    expect(queue.poll()).toBe('kept');
  });
});

describe('thenable items', () => {
  it('come out of poll and for await untouched', async () => {
    const queue = new Queue();
    const item = { then: vi.fn() };
    queue.offer(item);
    expect(queue.poll()).toBe(item);
    const next = queue[Symbol.asyncIterator]().next();
    queue.offer(item);
    expect((await next).value).toBe(item);
    expect(item.then).not.toHaveBeenCalled();
  });

  it('are followed by take, and hold up nobody else', async () => {
    const queue = new Queue();
    const [, rejected, resolved] = [queue.take(), queue.take(), queue.take()];
    for (const item of [new Promise(() => {}), Promise.reject('no'), Promise.resolve('yes')])
      queue.offer(item);
    await expect(rejected).rejects.toBe('no');
    expect(await resolved).toBe('yes');
    expect(queue.size).toBe(0);
  });

  it('may use the queue from a then getter', async () => {
    const queue = new Queue();
    const waits = [queue.take().then(() => 'first'), queue.take()];
    const offer = vi.fn().mockImplementationOnce(() => void queue.offer('second'));
    queue.offer(Object.defineProperty({}, 'then', { get: offer }));
    expect(await Promise.all(waits)).toEqual(['first', 'second']);
    expect(queue.size).toBe(0);
  });
});

describe('iteration', () => {
  it('is over a snapshot, so the loop may change the queue', () => {
    const queue = new Queue();
    for (const item of [1, 2, 3]) queue.offer(item);
    for (const item of queue) if (queue.remove(item)) queue.offer(item * 10);
    expect([...queue]).toEqual([10, 20, 30]);
  });

  it('swallows no item when an async iterator is closed while it waits', async () => {
    const queue = new Queue();
    const iterator = queue[Symbol.asyncIterator]();
    const pending = iterator.next();
    iterator.return();
    queue.offer(1);
    expect([(await pending).done, (await iterator.next()).done]).toEqual([true, true]);
    expect(queue.poll()).toBe(1);
  });
});

describe('onRemove', () => {
  it('reports a listener that throws, and loses no item', () => {
    const reports = [];
    vi.stubGlobal('queueMicrotask', (report) => reports.push(report));
    const queue = new Queue();
    for (const item of [1, 2, 3]) queue.offer(item);
    queue.onRemove((item) => {
      throw new Error(`listener ${item}`);
    });
    expect([queue.poll(), queue.drain()]).toEqual([1, [2, 3]]);
    expect(reports).toHaveLength(3);
    expect(reports[2]).toThrow('listener 3');
  });

  it('does not let a listener overtake a waiting producer', async () => {
    const queue = new Queue(1);
    queue.offer('first');
    const put = queue.put('second');
    queue.onRemove(() => queue.offer('intruder'));
    queue.poll();
    await put;
    expect([...queue]).toEqual(['second']);
  });
});

describe('a subclass that overrides offer', () => {
  it('can refuse offers and still accept put', async () => {
    class Reluctant extends Queue {
      offer(item) {
        return this.size === 0 && super.offer(item);
      }
    }
    const queue = new Reluctant();
    expect([queue.offer(1), queue.offer(2)]).toEqual([true, false]);
    await queue.put(3);
    expect([...queue]).toEqual([1, 3]);
  });

  it('can define it in terms of put', () => {
    class Patient extends Queue {
      offer(item) {
        void this.put(item);
        return true;
      }
    }
    const queue = new Patient(1);
    expect([queue.offer(1), queue.offer(2), queue.poll(), queue.poll()]).toEqual([true, true, 1, 2]);
  });
});

describe('bad arguments', () => {
  const { signal } = new AbortController();

  it.each([
    ['pollWithin', [], /timeoutMs .* got undefined/],
    ['offerWithin', [2, '5'], /timeoutMs .* got "5"/],
    ['take', [100], /options must be an object such as { signal }, got 100/],
    ['take', [signal], /unknown option/],
    ['take', [{ timeoutMs: 5 }], /unknown option "timeoutMs"/],
    ['put', [2, { signal: new AbortController() }], /signal must be an AbortSignal/],
    ['put', [2, { signal: null }], /signal must be an AbortSignal, got null/],
  ])('make %s reject, and change nothing (%#)', async (method, args, message) => {
    const queue = new Queue();
    queue.offer(1);
    await expect(queue[method](...args)).rejects.toThrow(message);
    expect([...queue]).toEqual([1]);
  });

  it.each([
    ['drain', 0.5, /max .* got 0.5/],
    ['drain', [], /max .* got an object/],
    ['peekAt', 0.5, /index .* got 0.5/],
    ['onRemove', 'x', /listener .* got "x"/],
  ])('make %s(%j) throw', (method, argument, message) => {
    expect(() => new Queue()[method](argument)).toThrow(message);
  });
});
