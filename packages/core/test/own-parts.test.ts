import { LinkedBlockingQueue, ThreadPoolExecutor } from 'threadmill';
import { afterEach, expect, test, vi } from 'vitest';
import {
  deferred,
  eventually,
  FACTORIES,
  failure,
  nextEvent,
  record,
  setUp,
  tasks,
  turn,
  WORKERS,
} from './harness.js';
import { OwnQueue, puppetThreads } from './own-parts.js';

afterEach(() => vi.useRealTimers());

async function withPuppets(options, overrides) {
  const threadFactory = puppetThreads(overrides);
  const parts = await setUp(WORKERS, { threadFactory, killAfterMs: 0, ...options });
  return { ...parts, threads: threadFactory.threads };
}

const fakeClock = () => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });

test('a ready thread takes over the task of one that is still starting', async () => {
  const { pool, threads } = await withPuppets({ corePoolSize: 2 });
  const futures = [1, 2].map((value) => pool.submit(tasks.echo(value)));
  const { listener, jobs } = threads[1];
  listener.ready();
  listener.succeeded('one');
  listener.succeeded('two');
  expect([await Promise.all(futures), jobs.map(({ args }) => args[0])]).toEqual([
    ['one', 'two'],
    [1, 2],
  ]);
  expect(pool.threads().map(({ state }) => state)).toEqual(['starting', 'idle']);
});

test('a thread may answer from inside run, and one that throws there fails that task alone', async () => {
  const { pool, threads } = await withPuppets(
    {},
    {
      run({ callable }) {
        if (callable.args[0] === 0) throw new Error('cannot run');
        this.listener.succeeded(callable.args[0]);
      },
    },
  );
  const futures = Array.from({ length: 20_000 }, (_, index) => pool.submit(tasks.echo(index)));
  threads[0].listener.ready();
  expect((await failure(futures.shift())).message).toBe('cannot run');
  expect((await Promise.all(futures)).at(-1)).toBe(19_999);
});

test('a cancellation stands when the thread answers the interrupt on the spot', async () => {
  const { pool, threads } = await withPuppets(
    {},
    {
      interrupt() {
        this.listener.failed(new Error('interrupted'));
      },
    },
  );
  const future = pool.submit(tasks.echo(1));
  threads[0].listener.ready();
  expect([future.cancel(), future.state]).toEqual([true, 'cancelled']);
});

test("the kill timer of a task that ended in time never reaches the thread's next task", async () => {
  const { pool, threads } = await withPuppets({ killAfterMs: 50 });
  const exits = record(pool, 'threadExit');
  fakeClock();
  const [first, next] = [1, 2].map((value) => pool.submit(tasks.echo(value)));
  const { listener } = threads[0];
  listener.ready();
  first.cancel();
  vi.advanceTimersByTime(49);
  listener.succeeded(1);
  vi.advanceTimersByTime(1_000);
  listener.succeeded(2);
  expect([first.state, await next, exits]).toEqual(['cancelled', 2, []]);
});

test('limits above 2^31 ms hold, whatever the wall clock does', async () => {
  const long = 2 ** 32;
  const { pool, threads } = await withPuppets({
    keepAliveMs: long,
    allowCoreThreadTimeOut: true,
    killAfterMs: long,
  });
  fakeClock();
  const running = pool.submit(tasks.echo(1), { timeoutMs: long });
  const queued = pool.submit(tasks.echo(2), { queueTimeoutMs: long });
  threads[0].listener.ready();
  const waits = Promise.all([failure(running), failure(queued), pool.awaitTermination(long)]);
  vi.setSystemTime(Date.now() + 10 * long);
  vi.advanceTimersByTime(long - 1);
  expect([running.state, queued.state]).toEqual(['running', 'pending']);
  vi.setSystemTime(0);
  vi.advanceTimersByTime(1);
  expect(await waits).toMatchObject([{ code: 'ERR_TASK_TIMEOUT' }, { code: 'ERR_TASK_TIMEOUT' }, false]);
  threads[0].listener.succeeded(1);
  vi.advanceTimersByTime(long - 1);
  expect(pool.stats().poolSize).toBe(1);
  vi.advanceTimersByTime(1);
  expect(pool.stats().poolSize).toBe(0);
});

test('a task whose thread dies during beforeExecute runs on another, with one call of each hook', async () => {
  const calls = [];
  const before = deferred();
  const { pool, threads, errors } = await withPuppets({
    beforeExecute: () => (calls.push('before'), before.promise),
    afterExecute: () => calls.push('after'),
  });
  const future = pool.submit(tasks.echo(1));
  threads[0].listener.ready();
  threads[0].listener.exited(new Error('left over'));
  threads[1].listener.ready();
  expect(threads[1].jobs).toEqual([]);
  before.resolve();
  await turn();
  threads[1].listener.succeeded(1);
  expect([await future, calls, errors]).toEqual([1, ['before', 'after'], []]);
});

test('a task that its thread never read moves to another thread, but only once', async () => {
  const { pool, threads } = await withPuppets();
  const future = pool.submit(tasks.echo(1));
  for (const index of [0, 1]) {
    threads[index].listener.ready();
    expect([future.state, threads[index].jobs.length]).toEqual(['running', 1]);
    threads[index].listener.exited(new Error('gone'), true);
  }
  expect(await failure(future)).toMatchObject({ code: 'ERR_THREAD_CRASHED' });
});

test('idle threads that keep dying are reported, and not replaced for ever', async () => {
  const { pool, threads, errors } = await withPuppets();
  const started = pool.prestartCoreThread();
  for (const { listener } of threads) {
    listener.ready();
    listener.exited(new Error('gone'));
  }
  expect([await started, threads.length, errors.splice(0).length, pool.stats().poolSize]).toEqual([
    true,
    4,
    4,
    0,
  ]);
});

test('a replacement that cannot start is reported when no task waits for it', async () => {
  const { pool, threads, errors } = await withPuppets();
  const future = pool.submit(tasks.echo(1));
  threads[0].listener.ready();
  threads[0].listener.exited(new Error('gone'));
  await failure(future);
  const reported = nextEvent(pool, 'error');
  for (const index of [1, 2, 3])
    await eventually(() => threads[index].listener.exited(new Error('no start')));
  expect(await reported).toMatchObject({ code: 'ERR_THREAD_START' });
  errors.length = 0;
});

test('a thread that throws when it is stopped does not keep the pool from terminating', async () => {
  const stop = () => {
    throw new Error('stuck');
  };
  const { pool, errors } = await withPuppets({}, { stop });
  void pool.prestartCoreThread();
  await pool.close();
  expect(errors.splice(0)).toMatchObject([{ message: 'stuck' }]);
});

test.each([LinkedBlockingQueue, OwnQueue])(
  'a task that somebody takes out of a $name settles as discarded',
  async (Queue) => {
    const queue = new Queue();
    const { gates, hold } = await setUp(WORKERS, { queue });
    const [, b, c] = hold('a', 'b', 'c');
    queue.poll();
    gates.open('a');
    gates.open('c');
    expect([(await failure(b)).reason, await c, gates.starts]).toEqual(['discarded', 'c', ['a', 'c']]);
  },
);

test('a queue that holds its tasks back for a while is asked again', async () => {
  const queue = new OwnQueue();
  let refusals = 10;
  queue.poll = () => (refusals-- > 0 ? undefined : queue.items.shift());
  const { pool } = await setUp(WORKERS, { queue });
  expect(await Promise.all([1, 2].map((value) => pool.submit(tasks.echo(value))))).toEqual([1, 2]);
});

test('a subclass of a queue that serves in its own order is served in that order', async () => {
  class Stack extends LinkedBlockingQueue {
    poll() {
      const last = [...this].at(-1);
      this.remove(last);
      return last;
    }
  }
  const { gates, hold } = await setUp(WORKERS, { queue: new Stack() });
  const futures = hold('a', 'b', 'c');
  for (const id of ['a', 'b', 'c']) gates.open(id);
  await Promise.all(futures);
  expect(gates.starts).toEqual(['a', 'c', 'b']);
});

test.each(FACTORIES)(
  'on $name, a timeout still fires when a wrapper passes on a copy of the job',
  async (kind) => {
    const inner = kind.threads();
    const newThread = (request, listener) => {
      const thread = inner.newThread(request, listener);
      const run = thread.run.bind(thread);
      thread.run = ({ callable, transfer, wantsProgress, context }) =>
        run({ callable, transfer, wantsProgress, context });
      return thread;
    };
    const { pool, gates } = await setUp(kind, { threadFactory: { newThread }, killAfterMs: Infinity });
    expect((await failure(pool.submit(gates.task('a'), { timeoutMs: 20 }))).message).toMatch(
      /ran for more than 20 ms/,
    );
    expect(await pool.submit(tasks.echo('interrupted, and free again'))).toBe('interrupted, and free again');
  },
);

test("a subclass's getter or method named concurrency is not hidden", async () => {
  class WithGetter extends ThreadPoolExecutor {
    get concurrency() {
      return 7;
    }
  }
  class WithMethod extends ThreadPoolExecutor {
    concurrency() {
      return 8;
    }
  }
  await using first = new WithGetter({ corePoolSize: 1 });
  await using second = new WithMethod({ corePoolSize: 1 });
  expect([first.concurrency, second.concurrency()]).toEqual([7, 8]);
});
