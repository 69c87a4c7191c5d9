import { expect, it } from 'vitest';
import { itConforms, itIsTagged } from '../../queue/test/shared-tests.js';
import { compareWithWaitingModel } from '../../queue/test/waiting-model.js';
import { SynchronousQueue } from '../src/index.js';

const create = () => new SynchronousQueue();

itConforms({ create });
itIsTagged(create(), 'SynchronousQueue');

it('matches the model through random waits, timeouts and aborts', () => compareWithWaitingModel(create));

it('looks empty while producers wait, but hands over their items', async () => {
  const queue = create();
  const puts = [1, 2, 3].map((item) => queue.put(item));
  queue.clear();
  expect([queue.size, queue.capacity, queue.peek(), queue.has(1), queue.remove(1)]).toEqual([
    0,
    0,
    undefined,
    false,
    false,
  ]);
  expect([queue.poll(), queue.drain()]).toEqual([1, [2, 3]]);
  await Promise.all(puts);
});

it('refuses an offer when the only consumer has just been aborted', async () => {
  const queue = create();
  const controller = new AbortController();
  let accepted;
  controller.signal.addEventListener('abort', () => (accepted = queue.offer(1)));
  const wait = queue.take({ signal: controller.signal });
  controller.abort('stop');
  await expect(wait).rejects.toBe('stop');
  expect([accepted, queue.size]).toEqual([false, 0]);
});

it('takes no capacity, and cannot be looked ahead in', () => {
  expect(() => new SynchronousQueue(5)).toThrow(/no capacity, got 5/);
  expect(['peekAt', 'onRemove', 'setCapacity'].filter((method) => method in create())).toEqual([]);
});
