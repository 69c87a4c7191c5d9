import {
  abortPolicy,
  callerRunsPolicy,
  discardOldestPolicy,
  discardPolicy,
  inline,
  PriorityBlockingQueue,
  RejectedExecutionError,
  SynchronousQueue,
  waitPolicy,
} from 'threadmill';
import { describe, expect, test } from 'vitest';
import {
  deferred,
  EVENT_LOOP,
  FACTORIES,
  failure,
  KINDS,
  nextEvent,
  setUp,
  tasks,
  turn,
  WORKERS,
} from '../../core/test/harness.js';

/** A pool with `a` on its thread and `b` filling its queue. */
async function saturated(kind, rejectionPolicy, options) {
  const parts = await setUp(kind, { capacity: 1, rejectionPolicy, ...options });
  const [a, b] = parts.hold('a', 'b');
  const drain = () => ['a', 'b'].forEach((id) => parts.gates.open(id));
  return { ...parts, a, b, drain };
}

describe.each(KINDS)('on $name', (kind) => {
  test('abortPolicy fails the future, and makes execute throw', async () => {
    const { pool } = await saturated(kind, abortPolicy());
    const error = await failure(pool.submit(tasks.echo(1)));
    expect(error).toBeInstanceOf(RejectedExecutionError);
    expect(error.stack).toMatch(/^RejectedExecutionError: Pool[^]*policies\.test/);
    expect(() => pool.execute(tasks.echo(1))).toThrow(RejectedExecutionError);
    expect(pool.stats()).toMatchObject({ rejectedCount: 2, taskCount: 2 });
  });

  test('discardPolicy settles the future as discarded, and configure changes the policy', async () => {
    const { pool } = await saturated(kind, abortPolicy());
    pool.configure({ rejectionPolicy: discardPolicy() });
    const future = pool.submit(tasks.echo(1));
    pool.execute(tasks.echo(1));
    expect([future.state, (await failure(future)).reason]).toEqual(['rejected', 'discarded']);
  });

  test('discardOldestPolicy evicts the head of the queue, but not after a shutdown', async () => {
    const { pool, b, drain } = await saturated(kind, discardOldestPolicy());
    const newer = pool.submit(tasks.echo('newer'));
    expect(await failure(b)).toMatchObject({ reason: 'discarded' });
    pool.shutdown();
    expect(await failure(pool.submit(tasks.echo('late')))).toMatchObject({ reason: 'shutdown' });
    drain();
    expect(await newer).toBe('newer');
  });

  test('callerRunsPolicy runs a task on the submitting thread, until a shutdown', async () => {
    const { pool } = await saturated(kind, callerRunsPolicy());
    expect(await pool.submit(tasks.whereAmI())).toMatchObject({ pid: process.pid });
    expect(await pool.submit(tasks.threadName())).toBe('test-caller');
    expect(pool.submit(inline((n) => n + 1, 1)).state).toBe('succeeded');
    expect(await failure(pool.submit(tasks.fail('own')))).toMatchObject({ message: 'own' });
    const box = { count: 0 };
    expect([await pool.submit(tasks.mutate(box)), box.count]).toEqual([1, 0]);
    expect(pool.stats()).toMatchObject({ rejectedCount: 0, completedTaskCount: 0, failedCount: 1 });
    pool.shutdown();
    expect(await failure(pool.submit(tasks.echo(1)))).toMatchObject({ reason: 'shutdown' });
  });

  test('waitPolicy admits first come, first served, and skips a task that was cancelled', async () => {
    const { pool, gates, hold, drain } = await saturated(kind, waitPolicy({ timeoutMs: Infinity }));
    const [, d, e] = hold('c', 'd', 'e');
    expect([d.state, pool.stats().queueSize, d.cancel()]).toEqual(['pending', 1, true]);
    drain();
    gates.open('c');
    gates.open('e');
    await e;
    expect(gates.starts).toEqual(['a', 'b', 'c', 'e']);
  });
});

describe.each(FACTORIES)('on $name', (kind) => {
  test('discardOldestPolicy discards the new task when it has nothing to evict', async () => {
    const { b } = await saturated(kind, discardOldestPolicy(), { queue: new SynchronousQueue() });
    expect(await failure(b)).toMatchObject({ reason: 'discarded' });
  });

  test('on a priority queue discardOldestPolicy gives up the task that would run last', async () => {
    const queue = new PriorityBlockingQueue({ capacity: 2 });
    const { pool, b, drain } = await saturated(kind, discardOldestPolicy(), { queue });
    const [high, middle, low] = [9, 5, 1].map((priority) => pool.submit(tasks.echo(priority), { priority }));
    expect([b.state, low.state]).toEqual(['rejected', 'rejected']);
    drain();
    expect(await Promise.all([high, middle])).toEqual([9, 5]);
  });

  test('a task that waits for room is rejected at its timeout or a shutdown', async () => {
    const { pool } = await saturated(kind, waitPolicy({ timeoutMs: 5 }));
    expect((await failure(pool.submit(tasks.echo(1)))).message).toMatch(/saturated, after 5 ms/);
    pool.configure({ rejectionPolicy: waitPolicy({ timeoutMs: Infinity }) });
    expect(await failure(pool.submit(tasks.echo(1), { queueTimeoutMs: 1 }))).toMatchObject({
      code: 'ERR_TASK_TIMEOUT',
    });
    const waiting = pool.submit(tasks.echo(1));
    pool.shutdown();
    expect(await failure(waiting)).toMatchObject({ reason: 'shutdown' });
    expect(await failure(pool.submit(tasks.echo(1)))).toMatchObject({ reason: 'shutdown' });
  });

  test('a task that runs on the caller can time out, and termination waits for it', async () => {
    const { pool, gates, drain } = await saturated(kind, callerRunsPolicy());
    expect(await failure(pool.submit(gates.task('c'), { timeoutMs: 1 }))).toMatchObject({
      code: 'ERR_TASK_TIMEOUT',
    });
    const order = [];
    pool.submit(gates.task('d')).then((id) => order.push(id));
    const closed = pool.close().then(() => order.push('closed'));
    drain();
    await nextEvent(pool, 'threadExit');
    gates.open('d');
    await closed;
    expect(order).toEqual(['d', 'closed']);
  });
});

describe.each([WORKERS, EVENT_LOOP])('a custom policy on $name', (kind) => {
  test('sees the task and the executor, and a task that it ignores is discarded', async () => {
    const seen = [];
    const { pool } = await saturated(kind, (task, executor) => void seen.push(task, executor));
    expect(await failure(pool.submit(tasks.echo(7), { priority: 2 }))).toMatchObject({ reason: 'discarded' });
    expect(seen[0]).toMatchObject({ id: 3, name: 'echo', priority: 2, args: [7], reason: 'saturated' });
    expect(seen[1]).toBe(pool);
    expect(seen[0].resubmit()).toBe(false);
  });

  test('can hold a task and resubmit it later', async () => {
    const held = [];
    const { pool, b, drain } = await saturated(kind, (task) => (task.hold(), void held.push(task)));
    const futures = [1, 2].map((value) => pool.submit(tasks.echo(value)));
    expect([futures[0].state, held[0].resubmit()]).toEqual(['pending', false]);
    drain();
    await b;
    expect(held[0].resubmit()).toBe(true);
    expect(await Promise.all([...futures, pool.submit(held[1])])).toEqual([1, 2, 2]);
  });

  test.each([
    ['shutdown', 'rejected'],
    ['shutdownNow', 'cancelled'],
    ['cancelAll', 'cancelled'],
  ])('loses a held task to %s, which leaves it %s', async (method, state) => {
    const { pool } = await saturated(kind, (task) => task.hold());
    const future = pool.submit(tasks.echo(1));
    pool[method]();
    await failure(future);
    expect(future.state).toBe(state);
  });

  test('can grow the pool and resubmit at once', async () => {
    const { pool } = await saturated(kind, (task, executor) => {
      executor.configure({ maximumPoolSize: 2 });
      executor.execute(task);
    });
    expect(await pool.submit(tasks.echo(1))).toBe(1);
  });

  test.each([
    ['returns the future', (task, executor) => executor.submit(task)],
    ['awaits the future', async (task, executor) => void (await executor.submit(task))],
    ['uses execute', (task, executor) => executor.execute(task)],
  ])('that resubmits to a pool that is still full, and %s, discards the task', async (_how, policy) => {
    const { pool } = await saturated(kind, policy);
    expect(await failure(pool.submit(tasks.echo(1)))).toMatchObject({ reason: 'discarded' });
    pool.execute(tasks.echo(1));
    await turn();
    expect(pool.stats().rejectedCount).toBe(2);
  });

  test.each([
    ['returns', (other) => (task) => other.submit(task)],
    ['awaits', (other) => async (task) => await other.submit(task)],
  ])(
    "that forwards to another pool and %s the future passes on the task's outcome alone",
    async (_how, to) => {
      const other = await setUp(kind, { name: 'other' });
      const { pool, errors } = await saturated(kind, to(other.pool));
      expect(await pool.submit(tasks.threadName())).toBe('other-thread-1');
      expect(await failure(pool.submit(tasks.fail('own')))).toMatchObject({ message: 'own' });
      await turn();
      expect(errors).toEqual([]);
      pool.execute(tasks.fail('unheard'));
      await nextEvent(pool, 'error');
      expect(errors.splice(0)).toMatchObject([{ message: 'unheard' }]);
      other.pool.shutdown();
      expect(await failure(pool.submit(tasks.echo(1)))).toMatchObject({ reason: 'shutdown' });
    },
  );

  test.each([true, false])(
    'that forwards a task lets cancel(%s) take it out of the other queue',
    async (interrupt) => {
      const other = await setUp(kind);
      other.hold('busy');
      const { pool } = await saturated(kind, (task) => other.pool.execute(task));
      const future = pool.submit(tasks.echo(1));
      expect(other.pool.stats().queueSize).toBe(1);
      future.cancel(interrupt);
      expect(other.pool.stats().queueSize).toBe(0);
    },
  );

  test('that passes a task round in a circle rejects it', async () => {
    const first = await saturated(kind, (task) => second.pool.execute(task));
    const second = await saturated(kind, (task) => first.pool.execute(task));
    expect(await failure(first.pool.submit(tasks.echo(1)))).toMatchObject({ reason: 'saturated' });
  });

  test('that throws rejects the task with its error, which is reported too', async () => {
    const boom = new Error('boom');
    const { pool, errors } = await saturated(kind, () => {
      throw boom;
    });
    expect(await failure(pool.submit(tasks.echo(1)))).toBe(boom);
    expect(() => pool.execute(tasks.echo(1))).toThrow(boom);
    pool.configure({ rejectionPolicy: () => Promise.reject(boom) });
    expect(await failure(pool.submit(tasks.echo(1)))).toBe(boom);
    pool.execute(tasks.echo(1));
    await turn();
    expect([errors.splice(0), pool.stats().rejectedCount]).toEqual([[boom, boom, boom], 4]);
  });

  test('that is async holds the task until it has decided', async () => {
    const decision = deferred();
    const { pool, b, drain } = await saturated(kind, async (task, executor) => {
      await decision.promise;
      if (task.args[0] === 'kept') executor.execute(task);
    });
    const [kept, dropped] = ['kept', 'dropped'].map((value) => pool.submit(tasks.echo(value)));
    drain();
    await b;
    expect([kept.state, dropped.state]).toEqual(['pending', 'pending']);
    decision.resolve();
    expect([await kept, (await failure(dropped)).reason]).toEqual(['kept', 'discarded']);
  });

  test('can retry until there is room', async () => {
    const { pool, drain } = await saturated(kind, async (task, executor) => {
      await turn();
      executor.execute(task);
    });
    const future = pool.submit(tasks.echo(1));
    for (let count = 0; count < 5; count++) await turn();
    drain();
    expect(await future).toBe(1);
  });
});
