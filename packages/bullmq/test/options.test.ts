import { BullMqExecutor, serveTasks } from '@threadmill/bullmq';
import { callback, inline, newFixedThreadPool, taskModule } from 'threadmill';
import { expect, test } from 'vitest';

const tasks = taskModule(new URL('./tasks.js', import.meta.url));

// Everything here is refused before a connection is made, so this socket is never opened.
const options = {
  queueName: 'q',
  connection: { path: `${import.meta.dirname}/unused.sock` },
  modules: { tasks },
};

const bothSides = [
  [{ queueName: 'a:b' }, /queueName must not contain ':'/],
  [{ queueName: undefined }, /queueName must be/],
  [{ connection: undefined }, /connection must be/],
  [{ connection: 'redis://:secret@example.invalid' }, /^connection must be .* got a bare URL$/],
  [{ connection: Promise.resolve(options.connection) }, /^connection must be .* Await it first$/],
  [{ connection: { url: undefined } }, /connection\.url must be/],
  [{ connection: { ...options.connection, keyPrefix: 'x' } }, /keyPrefix.*use the prefix option/],
  [{ modules: {} }, /at least one/],
  [{ modules: tasks }, /modules must be an object that names/],
  [{ modules: { tasks: '/tasks.js' } }, /modules\.tasks must be the result of taskModule/],
  [{ connectTimeoutMs: -1 }, /connectTimeoutMs.*-1/],
  [{ concurrency: 2 }, /no option 'concurrency'/],
];

test.each([...bothSides, [{ attempts: 0 }, /attempts.*0/], [{ keepResultsMs: 0 }, /keepResultsMs.*0/]])(
  'the executor refuses a bad option by name (%#)',
  (bad, message) => expect(() => new BullMqExecutor({ ...options, ...bad })).toThrow(message),
);

test.each([...bothSides, [{ executor: {} }, /executor must be/], [{ stallMs: NaN }, /stallMs.*NaN/]])(
  'serveTasks refuses a bad option by name (%#)',
  (bad, message) =>
    expect(serveTasks({ ...options, executor: newFixedThreadPool(1), ...bad })).rejects.toThrow(message),
);

test('serveTasks refuses a pool that is shut down', async () => {
  const executor = newFixedThreadPool(1);
  executor.shutdown();
  await expect(serveTasks({ ...options, executor })).rejects.toMatchObject({ reason: 'shutdown' });
});

test.each([
  ['transfer', tasks.echo(), { transfer: [] }, /'transfer' cannot work on a cluster/],
  ['a fractional priority', tasks.echo(), { priority: 0.5 }, /priority must be a whole number.*0\.5/],
  ['a huge priority', tasks.echo(), { priority: 1e7 }, /priority.*10000000/],
  ['an unknown option', tasks.echo(), { delay: 1 }, /no option 'delay'/],
  ['an inline task', inline(() => 1), undefined, /inline\(\) task cannot run on a cluster/],
  ['a closure', () => 1, undefined, /closure cannot run on a cluster/],
  [
    'an unlisted module',
    taskModule('/other.js').run(),
    undefined,
    /other\.js.*not in the executor's modules \(tasks\)/,
  ],
  ['a function argument', tasks.echo({ f() {} }), undefined, /arguments of 'echo'.*a function/],
  ['too large an argument', tasks.echo('é'.repeat(2 ** 23)), undefined, /arguments of 'echo'.*16 MiB/],
])('%s fails the future, and makes execute throw', async (_, task, submitOptions, message) => {
  await using executor = new BullMqExecutor(options);
  const future = executor.submit(task, submitOptions);
  expect(future.state).toBe('failed');
  await expect(future).rejects.toThrow(message);
  expect(() => executor.execute(task, submitOptions)).toThrow(message);
});

test('a callback and stream() are refused with a TypeError', async () => {
  await using executor = new BullMqExecutor(options);
  const task = tasks.list(
    1,
    callback(() => {}),
  );
  await expect(executor.submit(task)).rejects.toThrow(TypeError);
  expect(() => executor.execute(task)).toThrow(
    /'list' was given a callback\(\), which cannot work on a cluster/,
  );
  expect(() => executor.stream(tasks.count())).toThrow(TypeError);
  expect(() => executor.stream(tasks.count())).toThrow(/stream\(\) cannot work on a cluster/);
});
