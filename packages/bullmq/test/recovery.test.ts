import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { ClusterError } from '@threadmill/bullmq';
import { describe, expect } from 'vitest';
import { eventually, failureOf, sharedRedis, started, numbers, tasks, test } from './cluster.js';

describe('with worker processes', () => {
  const newCluster = sharedRedis();

  test('killing one of two mid-run loses no task', async () => {
    const cluster = newCluster();
    const workers = await Promise.all([cluster.workerProcess(), cluster.workerProcess()]);
    const [executor, gate] = [cluster.executor(), cluster.file()];
    const held = await Promise.all([0, 1].map((n) => started(executor, tasks.hold(gate.name, n))));
    expect(held.map(({ pid }) => pid).sort()).toEqual(workers.map(({ pid }) => pid).sort());
    const rest = numbers(100).map((n) => executor.submit(tasks.echo(n + 2)));
    workers[0].kill('SIGKILL');
    await once(workers[0], 'exit');
    gate.open();
    expect(await Promise.all([...held.map(({ future }) => future), ...rest])).toEqual(numbers(102));
  });

  test('cancelling reaches the running task on either, and no other', async () => {
    const cluster = newCluster();
    await Promise.all([cluster.workerProcess(), cluster.workerProcess()]);
    const executor = cluster.executor({ attempts: 3, backoffMs: 0 });
    const logs = [cluster.file(), cluster.file()];
    const runs = await Promise.all(
      logs.map((log) => started(executor, tasks.spinUntilInterrupted(log.name))),
    );
    expect(runs[0].pid).not.toBe(runs[1].pid);
    runs[0].future.cancel();
    expect(await executor.submit(tasks.echo('on the freed thread'))).toBe('on the freed thread');
    expect(logs.map((log) => log.lines())).toEqual([['started', 'interrupted'], ['started']]);
    runs[1].future.cancel();
    await eventually(() => expect(logs[1].lines()).toEqual(['started', 'interrupted']));
  });

  test('a task cancelled while its dead worker holds it is not run again', async () => {
    const cluster = newCluster();
    const [worker, executor, log, queue] = [
      await cluster.workerProcess(),
      cluster.executor(),
      cluster.file(),
      cluster.queue(),
    ];
    const { future } = await started(executor, tasks.spinUntilInterrupted(log.name));
    worker.kill('SIGKILL');
    // With no interrupt there is no broadcast, so the job itself must say so.
    future.cancel(false);
    await executor.close();
    await cluster.serve(undefined, { stallMs: 500 });
    await eventually(async () => expect((await queue.getActiveCount()) + (await queue.count())).toBe(0));
    expect(log.lines()).toEqual(['started']);
  });

  test('a job that outlives more than maxStalls workers fails', async () => {
    const cluster = newCluster();
    const worker = await cluster.workerProcess();
    const { future } = await started(cluster.executor(), tasks.hold(cluster.file().name));
    worker.kill('SIGKILL');
    await cluster.serve(undefined, { stallMs: 500, maxStalls: 0 });
    expect(await failureOf(future)).toMatchObject({
      code: 'ERR_JOB_FAILED',
      message: expect.stringMatching(/stalled/),
    });
  });

  test('pending work keeps a process alive and an idle executor does not; only a failure is unhandled', async () => {
    const cluster = newCluster();
    const worker = await cluster.workerProcess();
    const { queueName, connection } = cluster.options;
    const program = `
      import { BullMqExecutor } from '@threadmill/bullmq';
      import { taskModule } from 'threadmill';
      const tasks = taskModule(${JSON.stringify(new URL('./tasks.js', import.meta.url))});
      const executor = new BullMqExecutor({ ...${JSON.stringify({ queueName, connection })}, modules: { tasks } });
      process.on('unhandledRejection', (error) => console.log('unhandled', error));
      executor.submit(tasks.echo()).cancel();
      executor.submit(tasks.raise('failure'));
      executor.submit(tasks.echo('result')).then((value) => setImmediate(console.log, value));`;
    const options = { cwd: import.meta.dirname, timeout: 30_000 };
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--input-type=module', '-e', program],
      options,
    );
    expect(stdout.trim().split('\n').sort()).toEqual(['result', 'unhandled failure']);
    worker.disconnect();
    expect(await once(worker, 'exit')).toEqual([0, null]);
  });
});

describe('when no event tells of an outcome', () => {
  const newCluster = sharedRedis();

  test('results and failures that were trimmed from the stream are found', async () => {
    const cluster = newCluster();
    const [executor, queue] = [cluster.executor(), cluster.queue()];
    const futures = numbers(300).map((n) => executor.submit(n % 2 ? tasks.echo(n) : tasks.raise(n)));
    const outcomes = Promise.allSettled(futures);
    await eventually(async () => expect(await queue.count()).toBe(300));
    // With no room in the stream, nearly every event is trimmed before it can be read.
    await (await queue.getBackend().client).hset(queue.toKey('meta'), { 'opts.maxLenEvents': 0 });
    await cluster.serve();
    expect(await outcomes).toEqual(
      numbers(300).map((n) =>
        n % 2 ? { status: 'fulfilled', value: n } : { status: 'rejected', reason: n },
      ),
    );
  });

  test.each([
    ['removed', async (queue) => (await queue.getJobs())[0].remove()],
    ['drained', (queue) => queue.drain()],
    ['obliterated', (queue) => queue.obliterate()],
  ])('a job that is %s fails its future', async (_, lose) => {
    const cluster = newCluster();
    const queue = cluster.queue();
    const failure = failureOf(cluster.executor().submit(tasks.echo()));
    await eventually(async () => expect(await queue.count()).toBe(1));
    await lose(queue);
    expect(await failure).toBeInstanceOf(ClusterError);
    expect((await failure).code).toBe('ERR_JOB_LOST');
  });
});
