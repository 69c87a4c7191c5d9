import { outcomeOf, resolves, same, stillWaits } from './assertions.js';
import { filled, type Checks } from './subject.js';

/** Checks for each optional method of the contract, run when the queue has it. */
export const optionalChecks: Record<'peekAt' | 'onRemove' | 'evict' | 'setCapacity', Checks> = {
  peekAt: {
    'peekAt follows the serving order through offers, polls and removals'(subject) {
      const queue = filled(subject, 20, 40);
      for (let step = 0; step < 30; step++) {
        if (step % 3 === 0) queue.offer(subject.item(20 + step));
        else if (step % 3 === 1) queue.remove([...queue][step % queue.size]);
        else queue.poll();
        const expected = [...queue, undefined];
        const peeked = expected.map((_, index) => queue.peekAt!(index));
        same('peekAt() of each index', peeked, expected);
      }
    },
  },

  onRemove: {
    async 'onRemove hears of each item once, after it has left by any method'(subject) {
      const queue = filled(subject, 9);
      const heard: unknown[] = [];
      queue.onRemove!((item) => heard.push(queue.has(item) ? 'an item that is still queued' : item));
      const hears = (method: string, items: unknown[]): void =>
        same(`what was heard after ${method}()`, heard.splice(0), items);
      hears('poll', [queue.poll()]);
      hears('take', [await queue.take()]);
      hears('pollWithin', [await queue.pollWithin(0)]);
      const target = [...queue][1];
      queue.remove(target);
      queue.remove(target);
      hears('remove', [target]);
      hears('drain', queue.drain(2));
      if (queue.evict) hears('evict', [queue.evict()]);
      const rest = [...queue];
      queue.clear();
      hears('clear', rest);
      queue.poll();
      hears('an empty poll', []);
    },

    'onRemove keeps one listener, and undefined removes it'(subject) {
      const queue = filled(subject, 2);
      const heard: string[] = [];
      queue.onRemove!(() => heard.push('old'));
      queue.onRemove!(() => heard.push('new'));
      queue.poll();
      queue.onRemove!(undefined);
      queue.poll();
      same('the listeners called', heard, ['new']);
    },
  },

  evict: {
    'evict removes the one item that it returns'(subject) {
      const queue = filled(subject, 5);
      const before = [...queue];
      const evicted = queue.evict!();
      same('size', queue.size, 4);
      const rest = before.filter((item) => item !== evicted);
      same('drain()', queue.drain(), rest);
      same('evict() when empty', queue.evict!(), undefined);
    },
  },

  setCapacity: {
    async 'growing admits as many waiting producers as now fit'(subject) {
      const queue = filled(subject, 1);
      queue.setCapacity!(1);
      const first = outcomeOf(queue.put(subject.item(1)));
      const second = outcomeOf(queue.put(subject.item(2)));
      queue.setCapacity!(2);
      same('capacity', queue.capacity, 2);
      same('size', queue.size, 2);
      await resolves('the first put()', first, undefined);
      await stillWaits('the second put()', second);
    },

    'shrinking drops nothing, and refuses items until there is room'(subject) {
      const queue = filled(subject, 3);
      const before = [...queue];
      queue.setCapacity!(2);
      same('the items', [...queue], before);
      same('remainingCapacity', queue.remainingCapacity, 0);
      queue.poll();
      same('offer() at the new capacity', queue.offer(subject.item(3)), false);
      queue.poll();
      same('offer() below it', queue.offer(subject.item(3)), true);
    },
  },
};
