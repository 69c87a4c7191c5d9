import { fails, same, sameInAnyOrder } from './assertions.js';
import { filled, type Checks } from './subject.js';

export const emptyChecks: Checks = {
  'a new queue is empty'({ create, item }) {
    const queue = create(3);
    if (![0, 3, Infinity].includes(queue.capacity)) same('capacity', queue.capacity, 3);
    same('size', queue.size, 0);
    same('remainingCapacity', queue.remainingCapacity, queue.capacity);
    same('poll()', queue.poll(), undefined);
    same('peek()', queue.peek(), undefined);
    same('has()', queue.has(item(0)), false);
    same('remove()', queue.remove(item(0)), false);
    same('drain()', queue.drain(), []);
    same('iteration', [...queue], []);
  },

  async 'undefined is refused as an item'({ create }) {
    const queue = create(3);
    await fails('offer(undefined)', () => queue.offer(undefined), TypeError);
    await fails('put(undefined)', () => queue.put(undefined), TypeError);
    await fails('offerWithin(undefined)', () => queue.offerWithin(undefined, 1), TypeError);
    same('size', queue.size, 0);
  },
};

export const storageChecks: Checks = {
  'size and remainingCapacity follow each offer and poll'({ create, item }) {
    const queue = create(3);
    const hasSize = (size: number): void => {
      same('size', queue.size, size);
      same('remainingCapacity', queue.remainingCapacity, queue.capacity - size);
    };
    for (let n = 0; n < 3; n++) {
      same('offer()', queue.offer(item(n)), true);
      hasSize(n + 1);
    }
    for (let n = 2; n >= 0; n--) {
      queue.poll();
      hasSize(n);
    }
  },

  'iteration and peek show the serving order, and every item is served once'(subject) {
    const queue = filled(subject, 100);
    const order = [...queue];
    const offered = Array.from({ length: 100 }, (_, n) => subject.item(n));
    sameInAnyOrder('iteration', order, offered);
    for (const next of order) {
      same('peek()', queue.peek(), next);
      same('poll()', queue.poll(), next);
    }
    same('poll() when empty', queue.poll(), undefined);
  },

  'remove takes out that item and keeps the order of the rest'(subject) {
    const queue = filled(subject, 7);
    const order = [...queue];
    for (const index of [3, 0, 4]) {
      const [target] = order.splice(index, 1);
      same('has() before remove()', queue.has(target), true);
      same('remove()', queue.remove(target), true);
      same('has() after remove()', queue.has(target), false);
      same('a second remove()', queue.remove(target), false);
      same('size', queue.size, order.length);
    }
    same('drain()', queue.drain(), order);
  },

  'remove takes out one occurrence of an item that is queued twice'(subject) {
    const queue = filled(subject, 2, 3);
    queue.offer(subject.item(1));
    same('remove()', queue.remove(subject.item(1)), true);
    same('has()', queue.has(subject.item(1)), true);
    sameInAnyOrder('drain()', queue.drain(), [subject.item(0), subject.item(1)]);
  },

  'drain removes at most max items, in serving order'(subject) {
    const queue = filled(subject, 5);
    const order = [...queue];
    same('drain(0)', queue.drain(0), []);
    same('drain(2)', queue.drain(2), order.slice(0, 2));
    same('drain(9)', queue.drain(9), order.slice(2));
    same('size', queue.size, 0);
  },

  'clear leaves an empty queue that still works'(subject) {
    const queue = filled(subject, 3);
    same('has() before clear()', queue.has(subject.item(1)), true);
    queue.clear();
    same('size', queue.size, 0);
    same('has() after clear()', queue.has(subject.item(1)), false);
    same('offer()', queue.offer(subject.item(3)), true);
    same('drain()', queue.drain(), [subject.item(3)]);
  },

  async 'put, take and their timed forms do not wait when they need not'({ create, item }) {
    const queue = create(1);
    await queue.put(item(0));
    same('pollWithin(0)', await queue.pollWithin(0), item(0));
    same('offerWithin(item, 0)', await queue.offerWithin(item(1), 0), true);
    same('take()', await queue.take(), item(1));
  },
};

export const fifoChecks: Checks = {
  'items are served first in, first out'({ create, item }) {
    const queue = create(100);
    let served = 0;
    for (let n = 0; n < 150; n++) {
      queue.offer(item(n));
      if (n % 2 === 1) same('poll()', queue.poll(), item(served++));
    }
    while (served < 150) same('poll()', queue.poll(), item(served++));
  },
};
