// Compiled, never run. Each `@ts-expect-error` is itself an error if the line below it compiles.
import * as t from 'threadmill';
import { expectTypeOf } from 'vitest';

interface Tasks {
  fib(n: number): number;
  greet(name: string, loudly?: boolean): Promise<string>;
  version: string;
}

const tasks = t.taskModule<Tasks>('/tasks.js');
await using pool = t.newFixedThreadPool(2);

// @ts-expect-error: no such export
tasks.fibb(1);
// @ts-expect-error: not a function
tasks.version();
// @ts-expect-error: wrong argument
tasks.fib('x');
// @ts-expect-error: missing argument
tasks.fib();
// @ts-expect-error: extra argument
tasks.fib(1, 2);
// @ts-expect-error: wrong argument
t.inline((n: number) => n, 'x');
// @ts-expect-error: the export was not called
pool.submit(tasks.fib);
// @ts-expect-error: a promise is not a task
pool.submit(Promise.resolve(1));
// @ts-expect-error: unknown option
pool.submit(tasks.fib(1), { timeout: 1 });
// @ts-expect-error: wrong result
export const wrong: Promise<string> = pool.submit(tasks.fib(1));
// @ts-expect-error: unknown option
new t.ThreadPoolExecutor({ threads: 2 });
// @ts-expect-error: unknown growth
new t.ThreadPoolExecutor({ growth: 'eager' });
// @ts-expect-error: the name cannot change
pool.configure({ name: 'other' });
// @ts-expect-error: unknown event
pool.on('done', () => {});
// @ts-expect-error: a policy, not its maker's name
new t.ThreadPoolExecutor({ rejectionPolicy: 'abort' });

expectTypeOf(tasks.greet('a')).toEqualTypeOf<t.Callable<string>>();
expectTypeOf(pool.submit(tasks.fib(1))).toEqualTypeOf<t.Future<number>>();
expectTypeOf(pool.submit(tasks.greet('a', true))).toEqualTypeOf<t.Future<string>>();
expectTypeOf(pool.submit(t.inline(async (n: number) => [n], 1))).toEqualTypeOf<t.Future<number[]>>();
expectTypeOf(pool.submit(async () => new Date())).toEqualTypeOf<t.Future<Date>>();
expectTypeOf(await pool.invokeAll([tasks.fib(1)])).toEqualTypeOf<t.Future<number>[]>();
expectTypeOf(await pool.invokeAny([tasks.fib(1)])).toEqualTypeOf<number>();
expectTypeOf(await Promise.all([pool.submit(tasks.fib(1)), pool.submit(tasks.greet('a'))])).toEqualTypeOf<
  [number, string]
>();
for await (const greeting of pool.map(['a'], (name) => tasks.greet(name)))
  expectTypeOf(greeting).toEqualTypeOf<string>();
expectTypeOf(await new t.ExecutorCompletionService<number>(pool).take()).toEqualTypeOf<number>();
expectTypeOf(t.transfer(new Date(), [])).toEqualTypeOf<Date>();
pool.on('taskEnd', ({ runMs }) => expectTypeOf(runMs).toEqualTypeOf<number | undefined>());

export const promise: Promise<number> = pool.submit(tasks.fib(1));
export const service: t.ExecutorService = pool;
export const policy: t.RejectionPolicy = (task) => pool.submit(task);

new t.ThreadPoolExecutor({ queue: new t.ArrayBlockingQueue(1) });
new t.ThreadPoolExecutor({ queue: new t.LinkedBlockingQueue() });
new t.ThreadPoolExecutor({ queue: new t.LinkedBlockingDeque() });
new t.ThreadPoolExecutor({ queue: new t.LinkedTransferQueue() });
new t.ThreadPoolExecutor({ queue: new t.ResizableBlockingQueue(1) });
new t.ThreadPoolExecutor({ queue: new t.SynchronousQueue() });
new t.ThreadPoolExecutor({ queue: new t.PriorityBlockingQueue() });
new t.ThreadPoolExecutor({
  queue: new t.PriorityBlockingQueue({
    compare(a, b) {
      expectTypeOf(a).toEqualTypeOf<t.TaskInfo>();
      return b.priority - a.priority;
    },
  }),
});
const madeEarlier = new t.ArrayBlockingQueue(1);
t.newFixedThreadPool(1, { queue: madeEarlier });
const typed = new t.PriorityBlockingQueue<t.TaskInfo>({ compare: (a, b) => a.id - b.id });
t.newFixedThreadPool(1, { queue: typed });
const byShape = new t.PriorityBlockingQueue({
  compare: (a: { priority: number }, b) => a.priority - b.priority,
});
t.newFixedThreadPool(1, { queue: byShape });
// @ts-expect-error: it holds something else
new t.ThreadPoolExecutor({ queue: new t.LinkedBlockingQueue<string>() });
// @ts-expect-error: a task has no delay; that is the scheduler's job
new t.ThreadPoolExecutor({ queue: new t.DelayQueue() });

expectTypeOf(pool.mapAll(['a'], (name) => tasks.greet(name))).toEqualTypeOf<Promise<string[]>>();
expectTypeOf(pool.mapAll(new Set('a'), (_, index) => async () => index)).toEqualTypeOf<Promise<number[]>>();
// @ts-expect-error: the items are strings
pool.mapAll(['a'], (name) => tasks.fib(name));
// @ts-expect-error: a result, not a task
pool.mapAll([1], (n) => n * 2);
// @ts-expect-error: it sizes its batches by itself
pool.mapAll([1], (n) => tasks.fib(n), { window: 4 });

await using users = t.newKeyedThreadPool(2, { name: 'users', queue: () => new t.ArrayBlockingQueue(8) });
expectTypeOf(users.forKey(1n).submit(tasks.fib(1))).toEqualTypeOf<t.Future<number>>();
expectTypeOf(users.broadcast(tasks.greet('a'), { keepAs: 'a' })).toEqualTypeOf<Promise<string[]>>();
expectTypeOf(users.pools).toEqualTypeOf<readonly t.ThreadPoolExecutor[]>();
// @ts-expect-error: an object is no key
users.forKey({ id: 1 });
// @ts-expect-error: a queue, not a function that makes one
t.newKeyedThreadPool(2, { queue: new t.ArrayBlockingQueue(8) });
// @ts-expect-error: each pool has one thread
t.newKeyedThreadPool(2, { corePoolSize: 2 });

interface Talkers {
  rows(path: string): AsyncGenerator<{ id: number }>;
  lines(): Generator<string, number>;
  render(id: number, load: (key: string) => Promise<Uint8Array>): Promise<string>;
  renderNow(load: (key: string) => string): string;
}
const talkers = t.taskModule<Talkers>('/talkers.js');

for await (const row of pool.stream(talkers.rows('a'), { window: 8, timeoutMs: 1 })) {
  expectTypeOf(row).toEqualTypeOf<{ id: number }>();
}
for await (const line of pool.stream(talkers.lines())) expectTypeOf(line).toEqualTypeOf<string>();
// @ts-expect-error: it is no generator
pool.stream(tasks.fib(1));
// @ts-expect-error: only a stream has a window
pool.submit(tasks.fib(1), { window: 8 });

const load = t.callback((key: string) => new Uint8Array(key.length));
expectTypeOf(load).parameters.toEqualTypeOf<[string]>();
expectTypeOf(pool.submit(talkers.render(1, load))).toEqualTypeOf<t.Future<string>>();
const loadText = t.callback((key: string) => key);
// @ts-expect-error: it gives the wrong result
talkers.render(1, loadText);
// @ts-expect-error: a callback arrives as an async function
talkers.renderNow(loadText);

expectTypeOf(pool.broadcast(tasks.greet('a'), { keepAs: 'a' })).toEqualTypeOf<Promise<string[]>>();
expectTypeOf(pool.recycleThreads()).toEqualTypeOf<Promise<void>>();
expectTypeOf(pool.remove(pool.submit(tasks.fib(1)))).toEqualTypeOf<boolean>();
t.childProcesses({ concurrency: 8, argv: ['--fast'] });
// @ts-expect-error: on the event loop, the pool's size is its concurrency
t.eventLoop({ concurrency: 8 });
