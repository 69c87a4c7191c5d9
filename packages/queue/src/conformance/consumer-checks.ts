import { fails, outcomeOf, resolves, same, stillWaits } from './assertions.js';
import type { Checks } from './subject.js';

export const consumerChecks: Checks = {
  async 'consumers wait, and are served first come, first served'({ create, item }) {
    const queue = create(3);
    const waits = [queue.take(), queue.pollWithin(Infinity), queue.take()].map(outcomeOf);
    await stillWaits('a consumer of an empty queue', Promise.race(waits));
    for (const [n, wait] of waits.entries()) {
      same('offer() to a waiting consumer', queue.offer(item(n)), true);
      // Only once, because a poll could wake a consumer that the offer had missed.
      if (n === 1) same('poll() by a newcomer', queue.poll(), undefined);
      await resolves(`consumer ${n}`, wait, item(n));
    }
    same('size', queue.size, 0);
  },

  async 'put serves a waiting consumer'({ create, item }) {
    const queue = create(1);
    const wait = outcomeOf(queue.take());
    await queue.put(item(0));
    await resolves('take()', wait, item(0));
  },

  async 'a consumer that times out swallows no item'({ create, item }) {
    const queue = create(1);
    for (const timeoutMs of [0, 5]) {
      same('pollWithin() of an empty queue', await queue.pollWithin(timeoutMs), undefined);
      const put = outcomeOf(queue.put(item(0)));
      same('poll() after the timeout', queue.poll(), item(0));
      await resolves('put()', put, undefined);
    }
  },

  async 'an aborted consumer rejects with the reason, and the others keep their turns'({ create, item }) {
    const queue = create(2);
    const controller = new AbortController();
    const first = outcomeOf(queue.take());
    const aborted = outcomeOf(queue.take({ signal: controller.signal }));
    const last = outcomeOf(queue.take());
    controller.abort(new Error('aborted by the check'));
    queue.offer(item(0));
    queue.offer(item(1));
    same('the aborted take()', await aborted, ['rejected', controller.signal.reason]);
    await resolves('the take() before it', first, item(0));
    await resolves('the take() after it', last, item(1));
  },

  async 'an abort just after a consumer is served loses no item'({ create, item }) {
    const queue = create(1);
    const controller = new AbortController();
    const wait = outcomeOf(queue.take({ signal: controller.signal }));
    queue.offer(item(0));
    controller.abort();
    const [state, value] = await wait;
    same('the item', state === 'resolved' ? value : queue.poll(), item(0));
    same('size', queue.size, 0);
  },

  async 'a signal that is already aborted stops put and take from changing anything'({ create, item }) {
    const queue = create(1);
    const signal = AbortSignal.abort(new Error('aborted by the check'));
    same('put()', await outcomeOf(queue.put(item(0), { signal })), ['rejected', signal.reason]);
    same('poll() after the put()', queue.poll(), undefined);
    void outcomeOf(queue.put(item(1)));
    same('take()', await outcomeOf(queue.take({ signal })), ['rejected', signal.reason]);
    same('poll() after the take()', queue.poll(), item(1));
  },

  async 'a consumer can wait for longer than a timer can count'({ create, item }) {
    const queue = create(1);
    const wait = outcomeOf(queue.pollWithin(2 ** 31 + 1));
    await stillWaits('pollWithin(2 ** 31 + 1)', wait);
    queue.offer(item(0));
    await resolves('pollWithin(2 ** 31 + 1)', wait, item(0));
  },

  async 'a timeout that is NaN is refused'({ create, item }) {
    await fails('pollWithin(NaN)', () => create(1).pollWithin(NaN), RangeError);
    await fails('offerWithin(item, NaN)', () => create(1).offerWithin(item(0), NaN), RangeError);
  },

  async 'for await takes items as they come, and no more once the loop is left'({ create, item }) {
    const queue = create(1);
    const seen: unknown[] = [];
    const consume = async (): Promise<void> => {
      for await (const each of queue) if (seen.push(each) === 2) break;
    };
    const loop = outcomeOf(consume());
    await queue.put(item(0));
    await queue.put(item(1));
    await resolves('the loop', loop, undefined);
    if (!seen.includes(item(0)) || !seen.includes(item(1))) same('the items', seen, [item(0), item(1)]);
    void outcomeOf(queue.put(item(2)));
    same('poll() after the loop', queue.poll(), item(2));
  },
};
