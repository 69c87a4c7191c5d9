import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import {
  callerRunsPolicy,
  childProcesses,
  eventLoop,
  newFixedThreadPool,
  SynchronousQueue,
  TaskLoadError,
  taskModule,
  ThreadPoolExecutor,
  workerThreads,
} from 'threadmill';
import { describe, expect } from 'vitest';
import { readOutcome } from '../src/format/payload.js';
import { eventually, failureOf, sharedRedis, started, tasks, test } from './cluster.js';

const withOwnConcurrency = (value) =>
  class extends ThreadPoolExecutor {
    concurrency = value;
  };

describe('serveTasks', () => {
  const newCluster = sharedRedis();

  /** Adds a job as another program might, and gives its stored outcome. */
  async function outcomeOf(queue, data) {
    const { id } = await queue.add('job', data, { attempts: 3 });
    await eventually(async () => expect(await queue.getJobState(id)).toMatch(/completed|failed/));
    const job = await queue.getJob(id);
    expect(job.attemptsMade).toBe(1);
    return readOutcome('It', job.returnvalue ?? JSON.parse(job.failedReason));
  }

  test.each([
    ['workerThreads', workerThreads],
    ['childProcesses', childProcesses],
    ['eventLoop', eventLoop],
  ])('on %s, a job reaches only what a listed module itself exports', async (_, threads) => {
    const cluster = newCluster();
    const pool = newFixedThreadPool(1, { threadFactory: threads() });
    await cluster.serve(pool);
    const queue = cluster.queue();
    const job = { v: 1, module: 'tasks', export: 'echo', args: [1] };
    expect(await outcomeOf(queue, job)).toEqual({ value: 1 });
    expect(pool.stats()).toMatchObject({ taskCount: 1, failedCount: 0 });
    // `clear` and `get` are methods that the module's default export inherits. A local task may call them.
    expect(await pool.submit(tasks.get('only'))).toBe('inherits functions');
    for (const name of ['constructor', '__proto__', 'toString', 'clear', 'get', 'echo.call', '() => 1']) {
      const { thrown } = await outcomeOf(queue, { ...job, export: name });
      expect(thrown).toBeInstanceOf(TaskLoadError);
      expect(thrown.message).toMatch(/tasks\.js exports no function named .* It exports: .*echo/);
    }
    expect(await pool.submit(tasks.get('only'))).toBe('inherits functions');
    for (const module of [
      'constructor',
      '__proto__',
      'node:os',
      new URL('./tasks.js', import.meta.url).href,
    ]) {
      const { thrown } = await outcomeOf(queue, { ...job, module });
      expect(thrown.message).toMatch(/serves no module named .* It serves: tasks$/);
    }
    const smuggled = { ...job, kind: 'inline', source: '() => 2', url: 'node:os' };
    expect(await outcomeOf(queue, smuggled)).toEqual({ value: 1 });
  });

  test('CommonJS exports run, and a module that cannot load fails its jobs with the cause', async () => {
    const cluster = newCluster();
    const module = (name, text) => {
      fs.writeFileSync(path.join(cluster.dir, name), text);
      return taskModule(path.join(cluster.dir, name));
    };
    const modules = {
      old: module('old.cjs', 'Object.assign(module.exports, { twice: (n) => 2 * n });'),
      empty: module('empty.mjs', ''),
      broken: module('broken.mjs', 'throw new Error("no database");'),
    };
    await cluster.serve(undefined, { modules });
    const executor = cluster.executor({ modules });
    expect(await executor.submit(modules.old.twice(4))).toBe(8);
    await expect(executor.submit(modules.empty.run())).rejects.toThrow('It exports none');
    const error = await failureOf(executor.submit(modules.broken.run()));
    expect(error).toBeInstanceOf(TaskLoadError);
    expect(error.cause.message).toBe('no database');
  });

  test('a job of an unknown version, or of none, fails clearly and once, and the next runs', async () => {
    const cluster = newCluster();
    await cluster.serve();
    const queue = cluster.queue();
    const job = { v: 1, module: 'tasks', export: 'echo', args: ['next'] };
    for (const [data, message] of [
      [{ ...job, v: 2 }, /format version 2.*only version 1/],
      [{ to: 'someone' }, /no format version/],
      [null, /no format version/],
      [{ ...job, args: [[3]] }, /malformed/],
    ]) {
      const { thrown } = await outcomeOf(queue, data);
      expect(thrown).toMatchObject({ code: 'ERR_TASK_DATA', message: expect.stringMatching(message) });
    }
    expect(await outcomeOf(queue, job)).toEqual({ value: 'next' });
  });

  test.each([
    ['a fixed pool', { corePoolSize: 2 }, 2],
    ['a pool that grows first', { corePoolSize: 0, maximumPoolSize: 3, growth: 'threads-first' }, 3],
    ['a pool that queues first', { corePoolSize: 1, maximumPoolSize: 3 }, 1],
    [
      'two threads with two places each',
      { corePoolSize: 2, threadFactory: workerThreads({ concurrency: 2 }) },
      4,
    ],
    [
      'a pool that queues first, with three places a thread',
      { corePoolSize: 1, maximumPoolSize: 2, threadFactory: workerThreads({ concurrency: 3 }) },
      3,
    ],
    ['a subclass with a larger concurrency of its own', { corePoolSize: 2 }, 2, withOwnConcurrency(2)],
    [
      'a subclass with two places and a concurrency that is no number',
      { corePoolSize: 2, threadFactory: workerThreads({ concurrency: 2 }) },
      4,
      withOwnConcurrency(() => 'high'),
    ],
  ])('it holds no more jobs than %s can run', async (_, options, size, Pool = ThreadPoolExecutor) => {
    const cluster = newCluster();
    const [executor, queue, gate] = [cluster.executor(), cluster.queue(), cluster.file()];
    const pool = new Pool(options);
    await cluster.serve(pool);
    let running = 0;
    const onProgress = () => running++;
    const futures = [0, 1, 2, 3, 4].map((n) => executor.submit(tasks.hold(gate.name, n), { onProgress }));
    await eventually(async () => expect([running, await queue.getActiveCount()]).toEqual([size, size]));
    expect([await queue.count(), pool.stats().queueSize]).toEqual([5 - size, 0]);
    gate.open();
    expect(await Promise.all(futures)).toEqual([0, 1, 2, 3, 4]);
  });

  test("a task that timed out keeps its place, though it is not its thread's first", async () => {
    const cluster = newCluster();
    const [executor, queue, first, second] = [
      cluster.executor(),
      cluster.queue(),
      cluster.file(),
      cluster.file(),
    ];
    const threadFactory = workerThreads({ concurrency: 2 });
    await cluster.serve(newFixedThreadPool(1, { threadFactory, killAfterMs: Infinity }));
    await started(executor, tasks.hold(first.name));
    const stuck = executor.submit(tasks.linger(second.name), { timeoutMs: 300 });
    const next = executor.submit(tasks.echo('next'));
    await expect(stuck).rejects.toMatchObject({ code: 'ERR_TASK_TIMEOUT' });
    expect(await queue.getJobCounts('prioritized', 'failed')).toEqual({ prioritized: 1, failed: 0 });
    second.open();
    expect(await next).toBe('next');
  });

  test('a generator fails with a TypeError, and is not tried again', async () => {
    const cluster = newCluster();
    const [executor, pool] = [cluster.executor({ attempts: 3, backoffMs: 0 }), newFixedThreadPool(1)];
    await cluster.serve(pool);
    for (const task of [tasks.count(), tasks.countSlowly()]) {
      const error = await failureOf(executor.submit(task));
      expect(error).toBeInstanceOf(TypeError);
      expect(error.code).toBe('ERR_TASK_DATA');
      expect(error.message).toMatch(/^'count\w*' is a generator, which cannot run on a cluster/);
    }
    expect(pool.stats().taskCount).toBe(2);
  });

  test('it takes another job as soon as the pool is made larger', async () => {
    const cluster = newCluster();
    const [executor, gate, pool] = [cluster.executor(), cluster.file(), newFixedThreadPool(1)];
    await cluster.serve(pool);
    await started(executor, tasks.hold(gate.name));
    const second = executor.submit(tasks.echo(2));
    pool.configure({ corePoolSize: 2, maximumPoolSize: 2 });
    expect(await second).toBe(2);
  });

  test('a job waits for a pool that is full of local work, whatever its policy', async () => {
    const cluster = newCluster();
    const gate = cluster.file();
    const pool = newFixedThreadPool(1, {
      queue: new SynchronousQueue(),
      rejectionPolicy: callerRunsPolicy(),
    });
    await cluster.serve(pool);
    await started(pool, tasks.hold(gate.name));
    const future = cluster.executor().submit(tasks.echo(1));
    await eventually(() => expect(future.state).toBe('running'));
    gate.open();
    expect(await future).toBe(1);
    expect(pool.stats().completedTaskCount).toBe(2);
  });

  test('a task that blocks its thread for longer than stallMs keeps its job', async () => {
    const cluster = newCluster();
    const gate = cluster.file();
    await cluster.serve(undefined, { stallMs: 1000, maxStalls: 0 });
    const { future } = await started(cluster.executor(), tasks.block(gate.name, 'kept'));
    await delay(3200);
    gate.open();
    expect(await future).toBe('kept');
  });

  test('close finishes the running job, leaves the others and keeps the pool', async () => {
    const cluster = newCluster();
    const [executor, queue, gate, pool] = [
      cluster.executor(),
      cluster.queue(),
      cluster.file(),
      newFixedThreadPool(1),
    ];
    const server = await cluster.serve(pool);
    const { future } = await started(executor, tasks.hold(gate.name, 'first'));
    executor.submit(tasks.echo('second'));
    await eventually(async () => expect(await queue.count()).toBe(1));
    const closed = server.close();
    gate.open();
    await closed;
    expect(await queue.getJobCounts('completed', 'prioritized')).toEqual({ completed: 1, prioritized: 1 });
    expect(await future).toBe('first');
    expect(await pool.submit(tasks.echo('local'))).toBe('local');
  });

  test("a pool's shutdownNow hands its job to another worker", async () => {
    const cluster = newCluster();
    const [gate, pool] = [cluster.file(), newFixedThreadPool(1)];
    await cluster.serve(pool);
    const { future } = await started(cluster.executor(), tasks.hold(gate.name, 'moved'));
    pool.shutdownNow();
    await cluster.serve();
    gate.open();
    expect(await future).toBe('moved');
  });
});
