import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { Redis } from 'ioredis';
import {
  CancellationError,
  newFixedThreadPool,
  registerError,
  TaskDataError,
  ThreadCrashError,
  TimeoutError,
} from 'threadmill';
import { describe, expect, onTestFinished } from 'vitest';
import { eventually, failureOf, sharedRedis, started, tasks, test } from './cluster.js';
import { LimitError, QuotaError } from './tasks.js';

describe('BullMqExecutor', () => {
  const newCluster = sharedRedis();
  async function served(options = {}, pool = newFixedThreadPool(1)) {
    const cluster = newCluster();
    await cluster.serve(pool);
    return { ...cluster, executor: cluster.executor(options) };
  }

  test('a future goes from pending through running to succeeded', async () => {
    const { executor, file } = await served();
    const gate = file();
    const future = executor.submit(tasks.hold(gate.name, 42));
    expect(future.state).toBe('pending');
    await eventually(() => expect(future.state).toBe('running'));
    await expect(future.get(1)).rejects.toThrow(TimeoutError);
    gate.open();
    expect(await future).toBe(42);
    expect([future.state, future.cancel()]).toEqual(['succeeded', false]);
  });

  test('arguments and results arrive as they do from a local pool', async () => {
    const { executor } = await served();
    await using pool = newFixedThreadPool(1);
    const cycle = { when: new Date(5), map: new Map([[1n, new Set([NaN])]]) };
    cycle.self = cycle;
    for (const value of [
      undefined,
      null,
      0,
      -0,
      '',
      '\ud800',
      false,
      Buffer.from('hi'),
      cycle,
      new Int16Array(2),
    ]) {
      expect(await executor.submit(tasks.echo(value))).toStrictEqual(await pool.submit(tasks.echo(value)));
    }
    const [first, second] = await executor.submit(tasks.list(cycle, cycle));
    expect(first.self).toBe(second);
  });

  test("a task's error keeps its class, stack, cause and fields", async () => {
    const { executor } = await served();
    registerError(QuotaError);
    const error = await failureOf(executor.submit(tasks.overQuota()));
    expect(error).toBeInstanceOf(QuotaError);
    expect({ ...error }).toEqual({ name: 'QuotaError', code: 'E_QUOTA', used: 7n });
    expect(error.stack).toMatch(/too much\n.*tasks\.js/);
    expect(error.cause).toBeInstanceOf(AggregateError);
    expect(error.cause.errors[0]).toBeInstanceOf(TypeError);
    for (const value of ['text', undefined, null, { status: 404 }]) {
      expect(await failureOf(executor.submit(tasks.raise(value)))).toEqual(value);
    }
    expect(await failureOf(executor.submit(tasks.exit()))).toBeInstanceOf(ThreadCrashError);
  });

  test('an error class need be registered only in the submitting process', async () => {
    const cluster = newCluster();
    await cluster.workerProcess();
    registerError(LimitError);
    const error = await failureOf(cluster.executor().submit(tasks.overDailyLimit()));
    expect(Object.getPrototypeOf(error)).toBe(LimitError.prototype);
    expect(error.cause).toBeInstanceOf(LimitError);
  });

  test('an error that looks like one of BullMQ’s signals is only an error', async () => {
    const { executor } = await served();
    for (const [name, message] of [
      ['DelayedError', 'x'],
      ['WaitingError', 'x'],
      ['Error', 'bullmq:rateLimitExceeded'],
    ]) {
      expect(await failureOf(executor.submit(tasks.raiseNamed(name, message)))).toMatchObject({
        name,
        message,
      });
    }
  });

  test('a result or a progress value that cannot be stored fails that task alone', async () => {
    const { executor } = await served();
    const large = await failureOf(executor.submit(tasks.bytes(13 * 2 ** 20)));
    expect(large).toBeInstanceOf(TaskDataError);
    expect(large.message).toMatch(/result of 'bytes'.*16 MiB/);
    await expect(executor.submit(tasks.sharedMemory())).rejects.toThrow(/result.*SharedArrayBuffer/);
    const reporting = executor.submit(tasks.reportSharedMemory(), { onProgress() {} });
    await expect(reporting).rejects.toThrow(/progress.*SharedArrayBuffer/);
    expect(await executor.submit(tasks.bytes(2 ** 21))).toHaveLength(2 ** 21);
  });

  test('a failure is tried once, unless attempts says otherwise', async () => {
    const cluster = newCluster();
    await cluster.serve();
    const [single, enough, tooFew] = [cluster.file(), cluster.file(), cluster.file()];
    await expect(cluster.executor().submit(tasks.failTimes(single.name, 1))).rejects.toThrow('try 1');
    const retrying = cluster.executor({ attempts: 3, backoffMs: 1 });
    expect(await retrying.submit(tasks.failTimes(enough.name, 2))).toBe(3);
    await expect(retrying.submit(tasks.failTimes(tooFew.name, 9))).rejects.toThrow('try 3');
    expect(single.lines()).toHaveLength(1);
  });

  test('higher priorities run first, the default among them, and ties in order', async () => {
    const cluster = newCluster();
    const [executor, log, queue] = [cluster.executor(), cluster.file(), cluster.queue()];
    const priorities = [-1e6, undefined, 5, -1, 0, 1e6, 5];
    const futures = priorities.map((priority, at) => executor.submit(tasks.note(log.name, at), { priority }));
    await eventually(async () => expect(await queue.count()).toBe(7));
    await cluster.serve();
    await Promise.all(futures);
    expect(log.lines().join('')).toBe('5261430');
  });

  test("progress arrives whole, in order, before the result and in the submitter's context", async () => {
    const { executor } = await served();
    const storage = new AsyncLocalStorage();
    const values = [undefined, 0, new Map([[1, 2n]]), ...Array(200).keys()];
    const heard = [];
    const onProgress = (value) => heard.push([storage.getStore(), value]);
    await storage.run('request', () => executor.submit(tasks.report(values), { onProgress }));
    expect(heard).toEqual(values.map((value) => ['request', value]));
  });

  test('a cancelled queued task never runs, whether or not it had been sent', async () => {
    const cluster = newCluster();
    const [executor, log, queue] = [cluster.executor(), cluster.file(), cluster.queue()];
    const controller = new AbortController();
    const sent = executor.submit(tasks.note(log.name, 'sent'), { signal: controller.signal });
    await eventually(async () => expect(await queue.count()).toBe(1));
    controller.abort('enough');
    expect(executor.submit(tasks.note(log.name, 'unsent')).cancel()).toBe(true);
    expect(executor.submit(tasks.note(log.name, 'late'), { signal: controller.signal }).state).toBe(
      'cancelled',
    );
    expect(await failureOf(sent)).toMatchObject({ code: 'ERR_TASK_CANCELLED', cause: 'enough' });
    await executor.close();
    await cluster.serve();
    await cluster.executor().submit(tasks.note(log.name, 'next'));
    expect(log.lines()).toEqual(['next']);
  });

  test('cancel(false) lets a running task finish', async () => {
    const { executor, file, queue } = await served();
    const [gate, view] = [file(), queue()];
    const { future } = await started(executor, tasks.hold(gate.name, 1));
    future.cancel(false);
    await expect(future).rejects.toThrow(CancellationError);
    await executor.close();
    gate.open();
    await eventually(async () => expect(await view.getCompletedCount()).toBe(1));
  });

  test('timeoutMs fails the future at once, and the worker takes no job until the thread is free', async () => {
    const { executor, file, queue } = await served({}, newFixedThreadPool(1, { killAfterMs: Infinity }));
    const gate = file();
    const stuck = executor.submit(tasks.block(gate.name), { timeoutMs: 50 });
    const next = executor.submit(tasks.echo('next'));
    await expect(stuck).rejects.toThrow(TimeoutError);
    expect(await queue().getJobCounts('prioritized')).toEqual({ prioritized: 1 });
    gate.open();
    expect(await next).toBe('next');
  });

  test('queueTimeoutMs removes a job that waits, and spares one that runs', async () => {
    const { executor, file, queue } = await served();
    const gate = file();
    await executor.submit(tasks.echo());
    const { future } = await started(executor, tasks.hold(gate.name, 'ran'), { queueTimeoutMs: 1000 });
    await expect(executor.submit(tasks.echo(), { queueTimeoutMs: 1100 })).rejects.toThrow(TimeoutError);
    expect(await queue().count()).toBe(0);
    gate.open();
    expect(await future).toBe('ran');
  });

  test('invokeAll, invokeAny and map work as they do locally', async () => {
    const { executor, file } = await served({}, newFixedThreadPool(2));
    const all = await executor.invokeAll([tasks.echo(1), tasks.raise('no')]);
    expect(all.map((future) => future.state)).toEqual(['succeeded', 'failed']);
    expect(await executor.invokeAny([tasks.hold(file().name), tasks.raise('no'), tasks.echo(3)])).toBe(3);
    const results = [];
    for await (const result of executor.map(Array(300).keys(), (n) => tasks.echo(n))) results.push(result);
    expect(results).toEqual([...Array(300).keys()]);
  });

  test('failures with no future go to the error event, or to a warning', async () => {
    const { executor } = await served();
    const warned = once(process, 'warning');
    executor.execute(tasks.raise('unheard'));
    expect((await warned)[0].cause).toBe('unheard');
    const errors = [];
    executor.on('error', (error) => errors.push(error));
    executor.execute(tasks.raise('heard'));
    const onProgress = () => Promise.reject('from onProgress');
    expect(await executor.submit(tasks.report([1]), { onProgress })).toBe('done');
    await eventually(() => expect(errors).toEqual(['heard', 'from onProgress']));
  });

  test('close waits for accepted tasks and rejects later ones', async () => {
    const { executor, file } = await served();
    const log = file();
    executor.execute(tasks.note(log.name, 'accepted'));
    const closed = executor.close();
    const late = executor.submit(tasks.echo());
    expect(late.state).toBe('rejected');
    await expect(late).rejects.toMatchObject({ code: 'ERR_TASK_REJECTED', reason: 'shutdown' });
    expect(() => executor.execute(tasks.echo())).toThrow(/closed/);
    await closed;
    expect(log.lines()).toEqual(['accepted']);
  });

  test('detach leaves the jobs for a worker that comes later', async () => {
    const cluster = newCluster();
    const [executor, log] = [cluster.executor(), cluster.file()];
    const future = executor.submit(tasks.note(log.name, 'later'));
    await executor.detach();
    expect(future.state).toBe('cancelled');
    await cluster.serve();
    await eventually(() => expect(log.lines()).toEqual(['later']));
  });

  test('finished jobs are kept by age', async () => {
    const { executor, queue } = await served({ keepResultsMs: 5000 });
    await executor.submit(tasks.echo());
    const [job] = await queue().getCompleted();
    expect(job.opts).toMatchObject({ removeOnComplete: { age: 5 }, removeOnFail: { age: 5 } });
  });

  test('a client, a URL and a prefix work on both sides, and the client stays open', async () => {
    const cluster = newCluster();
    const { host, port } = cluster.redis.connection;
    const client = new Redis({ host, port });
    onTestFinished(() => client.disconnect());
    const server = await cluster.serve(undefined, { connection: client, prefix: 'app' });
    for (const connection of [client, { url: `redis://${host}:${port}` }]) {
      await using executor = cluster.executor({ connection, prefix: 'app' });
      expect(await executor.submit(tasks.echo(1))).toBe(1);
    }
    await server.close();
    expect(await client.zcard(`app:${cluster.options.queueName}:completed`)).toBe(2);
  });
});
