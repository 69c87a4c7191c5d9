import type { BlockingQueue } from '../blocking-queue.js';
import { outcomeOf, resolves, same, stillWaits } from './assertions.js';
import { filled, full, type Checks } from './subject.js';

/** Polls until nothing comes, which also lets in whoever still waits. The bound stops a broken queue. */
function pollAll(queue: BlockingQueue<unknown>): unknown[] {
  return Array.from({ length: 10 }, () => queue.poll()).filter((item) => item !== undefined);
}

export const producerChecks: Checks = {
  'offer refuses an item when there is no room'(subject) {
    const queue = full(subject);
    const held = [...queue];
    same('remainingCapacity', queue.remainingCapacity, 0);
    same('offer()', queue.offer(subject.item(1)), false);
    same('the items polled', pollAll(queue), held);
  },

  async 'producers wait, and are admitted first come, first served'(subject) {
    const { item } = subject;
    const queue = full(subject);
    const held = [...queue];
    const waits = [queue.put(item(1)), queue.offerWithin(item(2), Infinity), queue.put(item(3))].map(
      outcomeOf,
    );
    await stillWaits('a producer of a full queue', Promise.race(waits));
    same('size while producers wait', queue.size, held.length);
    const first = queue.poll();
    same('offer() by a newcomer', queue.offer(item(4)), false);
    same('the items polled', [first, ...pollAll(queue)], [...held, item(1), item(2), item(3)]);
    for (const [n, wait] of waits.entries()) await resolves(`producer ${n}`, wait, n === 1 || undefined);
  },

  async 'the item of a producer that times out never arrives'(subject) {
    for (const timeoutMs of [0, 5]) {
      const queue = full(subject);
      const held = [...queue];
      same('offerWithin()', await queue.offerWithin(subject.item(1), timeoutMs), false);
      same('the items polled', pollAll(queue), held);
    }
  },

  async 'an aborted producer rejects with the reason, and the others keep their turns'(subject) {
    const queue = full(subject);
    const held = [...queue];
    const controller = new AbortController();
    const [, aborted] = [1, 2, 3].map((n) =>
      outcomeOf(queue.put(subject.item(n), n === 2 ? { signal: controller.signal } : {})),
    );
    controller.abort(new Error('aborted by the check'));
    same('the items polled', pollAll(queue), [...held, subject.item(1), subject.item(3)]);
    same('the aborted put()', await aborted, ['rejected', controller.signal.reason]);
  },

  async 'a producer can wait for longer than a timer can count'(subject) {
    const queue = full(subject);
    const wait = outcomeOf(queue.offerWithin(subject.item(1), 2 ** 31 + 1));
    await stillWaits('offerWithin(item, 2 ** 31 + 1)', wait);
    await queue.take();
    await resolves('offerWithin(item, 2 ** 31 + 1)', wait, true);
  },
};

export const roomChecks: Checks = {
  async 'every way of making room admits a waiting producer'(subject) {
    const ways: Record<string, (queue: BlockingQueue<unknown>) => unknown> = {
      remove: (queue) => queue.remove(subject.item(0)),
      drain: (queue) => queue.drain(1),
      clear: (queue) => queue.clear(),
      take: (queue) => queue.take(),
      evict: (queue) => (queue.evict ? queue.evict() : queue.poll()),
    };
    for (const [name, makeRoom] of Object.entries(ways)) {
      const queue = filled(subject, 1);
      const wait = outcomeOf(queue.put(subject.item(1)));
      await makeRoom(queue);
      same(`the items after ${name}()`, [...queue], [subject.item(1)]);
      await resolves('put()', wait, undefined);
    }
  },
};
