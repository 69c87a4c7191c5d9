import { describe, expect, test } from 'vitest';
import { FACTORIES, runProgram } from './harness.js';

describe.each(FACTORIES)('in a process of its own, on $name', ({ name }) => {
  const run = (body) =>
    runProgram(`
      const make = (options) => new t.ThreadPoolExecutor({ corePoolSize: 1, threadFactory: t.${name}(), ...options });
      const full = (rejectionPolicy) => {
        const pool = make({ queue: new t.ArrayBlockingQueue(1), rejectionPolicy });
        pool.pause();
        pool.submit(tasks.echo('queued'));
        return pool;
      };
      ${body}`);

  test('pending work keeps the process alive, and an idle or unused pool does not', async () => {
    const body = `make(); make().submit(tasks.echo('last task')).then(console.log);`;
    expect(await run(body)).toEqual({ code: 0, stdout: 'last task', stderr: '' });
  });

  test('a failure that nobody observes ends the process, as for any promise', async () => {
    const { code, stderr } = await run(`make().submit(tasks.fail('unobserved'));`);
    expect([code, stderr]).toEqual([1, expect.stringContaining('Error: unobserved')]);
  });

  test('rejections, timeouts, bad options and forwarded failures are unhandled too, once each', async () => {
    const { stdout } = await run(`
      process.on('unhandledRejection', (error) => console.log(error.code ?? error.name));
      const pool = full(t.abortPolicy());
      pool.submit(tasks.echo(1));
      pool.submit(tasks.echo(1), { priority: 'high' });
      const other = make();
      pool.configure({ rejectionPolicy: (task) => other.submit(task) });
      pool.submit(tasks.fail('forwarded'));
      pool.shutdown();
      const paused = make();
      paused.pause();
      paused.submit(tasks.echo(1), { queueTimeoutMs: 1 });`);
    expect(stdout.split('\n').sort()).toEqual([
      'ERR_TASK_REJECTED',
      'ERR_TASK_TIMEOUT',
      'Error',
      'TypeError',
    ]);
  });

  test('cancellations, discards and failures that a helper observes are never unhandled', async () => {
    const result = await run(`
      const pool = full(t.discardPolicy());
      pool.submit(tasks.echo('discarded'));
      pool.configure({ rejectionPolicy: t.discardOldestPolicy() });
      pool.submit(tasks.echo('evicts')).cancel();
      pool.submit(tasks.echo(1), { signal: AbortSignal.abort() });
      pool.execute(tasks.echo('drained'));
      pool.cancelAll();
      pool.submit(tasks.echo('drained'));
      pool.shutdownNow();
      const other = make();
      await other.invokeAll([tasks.fail('a')]);
      await other.invokeAny([tasks.fail('a'), tasks.echo(1), tasks.fail('b')]);
      for await (const _ of other.map([tasks.echo(1), tasks.fail('a')], (task) => task)) break;
      await other.close();`);
    expect(result).toEqual({ code: 0, stdout: '', stderr: '' });
  });

  test('with no error listener, or one that throws, a failure of execute is a warning', async () => {
    const { code, stderr } = await run(`
      make().execute(tasks.fail('nobody listens'));
      const pool = make();
      pool.on('error', () => { throw new Error('listener broke'); });
      pool.execute(tasks.fail('heard'));`);
    expect([code, stderr.match(/ThreadmillWarning.*(nobody listens|listener broke)/g).length]).toEqual([
      0, 2,
    ]);
  });
});

test('a maximum that an unbounded queue makes useless gets one warning, which names growth', async () => {
  const { stderr } = await runProgram(`
    new t.ThreadPoolExecutor({ name: 'idle', corePoolSize: 1, maximumPoolSize: 2 }).configure({ maximumPoolSize: 3 });
    new t.ThreadPoolExecutor({ name: 'later', corePoolSize: 1 }).configure({ maximumPoolSize: 3 });
    new t.ThreadPoolExecutor({ corePoolSize: 1, maximumPoolSize: 2, growth: 'threads-first' });
    new t.ThreadPoolExecutor({ corePoolSize: 1, maximumPoolSize: 2, queue: new t.ArrayBlockingQueue(1) });
    new t.ThreadPoolExecutor({ corePoolSize: 0 });`);
  expect([...stderr.matchAll(/Pool '(.*?)'.*growth/g)].map((match) => match[1])).toEqual(['idle', 'later']);
});
