import { once } from 'node:events';
import { Job, QueueEvents, Worker } from 'bullmq';
import { describe, expect, onTestFinished } from 'vitest';
import { eventually, sharedRedis, tasks, test } from './cluster.js';

// A fleet is upgraded one side at a time. The other side here is bare BullMQ, and makes the calls that the
// first release makes, with the stored forms written out.
describe('with a peer of the first release', () => {
  const newCluster = sharedRedis();

  function listenTo(name, { connection }) {
    const events = new QueueEvents(name, { connection, lastEventId: '0' });
    onTestFinished(() => events.close());
    return events;
  }

  test('a worker runs its jobs, hears its cancellations, and expires its results', async () => {
    const cluster = newCluster();
    const [queue, log, { queueName }] = [cluster.queue(), cluster.file(), cluster.options];
    const events = listenTo(queueName, cluster.options);
    const keep = { removeOnComplete: { age: 1 }, removeOnFail: { age: 1 } };
    const add = (jobId, name, args) =>
      queue.add(
        `tasks.${name}`,
        { v: 1, module: 'tasks', export: name, args, progress: true },
        { ...keep, jobId, priority: 2 ** 20 },
      );
    await cluster.serve();
    const [progress, failed, completed] = ['progress', 'failed', 'completed'].map((name) =>
      once(events, name),
    );
    await queue.getBackend().publishEvent({ event: 'threadmill-mark', link: 'old', mark: 1 }, 2 ** 31);
    await add('old-1', 'spinUntilInterrupted', [log.name]);
    await add('old-2', 'echo', ['back']);
    expect((await progress)[0]).toEqual({ jobId: 'old-1', data: { v: 1, value: process.pid } });
    await new Job(queue, '', {}, {}, 'old-1').updateData({ v: 1, cancelled: true });
    await queue
      .getBackend()
      .forQueue(`${queueName}.cancellations`)
      .publishEvent({ event: 'cancel', jobId: 'old-1' }, 10_000);
    expect(JSON.parse((await failed)[0].failedReason)).toMatchObject({
      v: 1,
      summary: expect.stringContaining('cancelled'),
    });
    expect((await completed)[0]).toMatchObject({ jobId: 'old-2', returnvalue: { v: 1, value: 'back' } });
    await eventually(async () => expect(await queue.getJobCountByTypes('completed', 'failed')).toBe(0));
  });

  test('an executor gets its progress and results, and cancels in the way that it listens for', async () => {
    const cluster = newCluster();
    const { queueName, connection } = cluster.options;
    const cancelled = once(listenTo(`${queueName}.cancellations`, cluster.options), 'cancel');
    const seen = [];
    const run = async (job) => {
      seen.push(job);
      await job.updateProgress({ v: 1, value: 'half' });
      if (job.data.args[0] === 'wait') await cancelled;
      return { v: 1, value: 'back' };
    };
    const worker = new Worker(queueName, run, { connection });
    onTestFinished(() => worker.close(true));
    const [executor, heard] = [cluster.executor(), []];
    expect(await executor.submit(tasks.echo(1), { onProgress: (value) => heard.push(value) })).toBe('back');
    expect(heard).toEqual(['half']);
    expect(seen[0].data).toEqual({ v: 1, module: 'tasks', export: 'echo', args: [1], progress: true });
    const future = executor.submit(tasks.echo('wait'));
    await eventually(() => expect(seen).toHaveLength(2));
    future.cancel();
    expect((await cancelled)[0]).toEqual({ jobId: seen[1].id });
    expect((await cluster.queue().getJob(seen[1].id)).data).toEqual({ v: 1, cancelled: true });
  });
});
