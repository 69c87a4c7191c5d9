import fc from 'fast-check';
import { expect, vi } from 'vitest';

/** What a blocking queue should do, in plain arrays. It records each wait's outcome under the wait's id. */
class Model {
  now = 0;
  entries = [];
  producers = [];
  consumers = [];
  left = [];
  outcomes = {};

  constructor(capacity, overtakes, isDue) {
    Object.assign(this, { capacity, overtakes, isDue });
  }

  get items() {
    return this.entries.map(({ item }) => item);
  }

  leave(index) {
    const [entry] = index < 0 ? [] : this.entries.splice(index, 1);
    if (entry) this.left.push(entry.item);
    if (entry?.transfer) this.outcomes[entry.id] = entry.success;
    return entry?.item;
  }

  add(wait) {
    const index = wait.first ? 0 : this.entries.findIndex(({ item }) => this.overtakes(wait.item, item));
    this.entries.splice(index < 0 ? this.entries.length : index, 0, wait);
    if (wait.id !== undefined && !wait.transfer) this.outcomes[wait.id] = wait.success;
  }

  offer(wait) {
    const accepted =
      this.entries.length < this.capacity || (this.capacity === 0 && this.consumers.length > 0);
    if (accepted) this.add(wait);
    return accepted;
  }

  poll(last) {
    if (this.capacity === 0 && this.producers.length > 0) this.add(this.producers.shift());
    if (this.entries.length === 0 || !this.isDue(this.entries[0].item, this.now)) return undefined;
    return this.leave(last ? this.entries.length - 1 : 0);
  }

  settle() {
    while (this.producers.length > 0 && this.entries.length < this.capacity) this.add(this.producers.shift());
    for (let item; this.consumers.length > 0 && (item = this.poll(this.consumers[0].last));) {
      this.outcomes[this.consumers.shift().id] = item;
      this.settle();
    }
  }

  /** Ends the waits that match. Those in line go first, so that none is admitted as it gives up. */
  giveUp(matches, outcome) {
    for (const side of ['producers', 'consumers']) {
      for (const wait of this[side].filter(matches)) this.outcomes[wait.id] = outcome(wait);
      this[side] = this[side].filter((wait) => !matches(wait));
    }
    for (const wait of this.entries.filter((entry) => entry.transfer && matches(entry))) {
      this.leave(this.entries.indexOf(wait));
      this.outcomes[wait.id] = outcome(wait);
    }
  }
}

const ADDS = ['offer', 'offerFirst', 'offerLast'];
const POLLS = ['poll', 'pollFirst', 'pollLast', 'evict'];
const PUTS = ['put', 'putFirst', 'putLast', 'transfer'];
const TIMED_PUTS = ['offerWithin', 'offerFirstWithin', 'offerLastWithin', 'tryTransfer'];
const TAKES = ['take', 'takeFirst', 'takeLast'];
const TIMED_TAKES = ['pollWithin', 'pollFirstWithin', 'pollLastWithin'];
const OTHERS = ['remove', 'has', 'drain', 'clear', 'setCapacity'];

async function run(queue, steps, { item = (n) => ({ n }), overtakes = () => false, isDue = () => true }) {
  const model = new Model(queue.capacity, overtakes, isDue);
  // Few items, so that the same one is often queued twice.
  const items = Array.from({ length: 6 }, (_, n) => item(n));
  const controllers = [new AbortController(), new AbortController()];
  const outcomes = {};
  const heard = [];
  queue.onRemove?.((gone) => heard.push(gone));

  for (const [id, [method, n, choice]] of steps.entries()) {
    const { signal } = controllers[choice] ?? {};
    const timed = TIMED_PUTS.includes(method) || TIMED_TAKES.includes(method);
    // No two waits share a deadline, which would leave their order to the timers.
    const taken = [...model.producers, ...model.consumers, ...model.entries].map((each) => each.deadline);
    let timeoutMs = n * 3;
    while (timeoutMs > 0 && taken.includes(model.now + timeoutMs)) timeoutMs++;
    const deadline = timed ? model.now + timeoutMs : Infinity;
    const end = { first: method.includes('First'), last: /Last|evict/.test(method) };
    const wait = { id, signal, deadline, ...end };
    const start = (...args) =>
      queue[method](...args, ...(timed ? [timeoutMs] : []), { signal }).then(
        (value) => (outcomes[id] = value),
        (reason) => (outcomes[id] = reason),
      );
    const expire = () =>
      model.giveUp(
        (each) => each.deadline <= model.now,
        (each) => (each.item ? false : undefined),
      );

    if (ADDS.includes(method)) {
      expect(queue[method](items[n])).toBe(model.offer({ item: items[n], ...end }));
    } else if (POLLS.includes(method)) {
      expect(queue[method]()).toBe(model.poll(end.last));
    } else if (PUTS.includes(method) || TIMED_PUTS.includes(method)) {
      start(items[n]);
      Object.assign(wait, { item: items[n], success: timed || undefined, transfer: /ransfer/.test(method) });
      const hopeless = wait.transfer && deadline === model.now && model.consumers.length === 0;
      if (hopeless) model.outcomes[id] = false;
      else if (!model.offer(wait)) model.producers.push(wait);
    } else if (TAKES.includes(method) || TIMED_TAKES.includes(method)) {
      start();
      model.consumers.push(wait);
    } else if (method === 'remove') {
      expect(queue.remove(items[n])).toBe(model.leave(model.items.indexOf(items[n])) !== undefined);
    } else if (method === 'has') {
      expect(queue.has(items[n])).toBe(model.items.includes(items[n]));
    } else if (method === 'drain') {
      expect(queue.drain(n)).toEqual(Array.from({ length: n }, () => model.poll()).filter(Boolean));
    } else if (method === 'clear') {
      queue.clear();
      while (model.leave(0));
    } else if (method === 'setCapacity') {
      queue.setCapacity((model.capacity = n || Infinity));
    } else if (method === 'abort') {
      const controller = controllers[n % 2];
      controllers[n % 2] = new AbortController();
      controller.abort('aborted');
      model.giveUp(
        (each) => each.signal === controller.signal,
        () => 'aborted',
      );
    } else {
      for (let ms = 0; ms < n; ms++) {
        model.now++;
        model.settle();
        expire();
        model.settle();
      }
      vi.advanceTimersByTime(n);
    }
    model.settle();
    expire();

    await new Promise((resolve) => setImmediate(resolve));
    expect(outcomes).toStrictEqual(model.outcomes);
    expect([...queue]).toEqual(model.items);
    expect(queue.peek()).toBe(model.items[0]);
    expect(queue.size).toBe(model.items.length);
    expect(queue.remainingCapacity).toBe(Math.max(0, model.capacity - model.items.length));
    if (queue.peekAt) expect(queue.peekAt(n)).toBe(model.items[n]);
    if (queue.transfer) expect(queue.waitingConsumerCount).toBe(model.consumers.length);
    if (queue.onRemove) expect(heard.map((x) => x.n).sort()).toEqual(model.left.map((x) => x.n).sort());
    if (model.producers.length + model.consumers.length === 0 && !model.entries.some((x) => x.transfer)) {
      expect(vi.getTimerCount()).toBe(0);
    }
  }
}

/** Checks random runs of every method that the queue has, with waits, timeouts and aborts, on a fake clock. */
export async function compareWithWaitingModel(create, options = {}) {
  const sample = create(1);
  const methods = [ADDS, POLLS, PUTS, TIMED_PUTS, TAKES, TIMED_TAKES, OTHERS]
    .flat()
    .filter((m) => m in sample);
  const step = fc.tuple(fc.constantFrom(...methods, 'offer', 'abort', 'tick', 'tick'), fc.nat(5), fc.nat(3));
  const steps = fc.array(step, { maxLength: 60, size: 'max' });
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 4 }), steps, async (capacity, chosen) => {
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
      try {
        await run(create(capacity), chosen, options);
      } finally {
        vi.useRealTimers();
      }
    }),
    { seed: 20, numRuns: 200 },
  );
}
