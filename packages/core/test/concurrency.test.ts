import { eventLoop, SynchronousQueue, workerThreads } from 'threadmill';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  eventually,
  FACTORIES,
  failure,
  nextEvent,
  record,
  setUp,
  tasks,
  times,
  WORKERS,
} from './harness.js';
import { door, talk } from './talking.js';

describe.each(FACTORIES.filter(({ isolated }) => isolated))('on $name', (kind) => {
  async function start(concurrency, { threadOptions, ...options } = {}) {
    const made = await setUp(kind, {
      threadFactory: kind.threads({ concurrency, ...threadOptions }),
      ...options,
    });
    await made.pool.prestartAllCoreThreads();
    const visit = (id, submitOptions) => {
      const { wait, arrived, open } = door();
      return { future: made.pool.submit(talk.visit(id, wait), submitOptions), arrived, open };
    };
    return { ...made, visit };
  }

  test('a free place admits a task, and progress, results and counts are each task’s own', async () => {
    const { pool, visit } = await start(3, { corePoolSize: 2, queue: new SynchronousQueue() });
    const heard = times(6, () => []);
    const visits = times(6, (id) => visit(id, { onProgress: (value) => heard[id].push(value) }));
    expect((await failure(pool.submit(tasks.echo(1)))).reason).toBe('saturated');
    const threads = await Promise.all(visits.map(({ arrived }) => arrived));
    expect(threads.filter((name) => name === 'test-thread-1')).toHaveLength(3);
    expect(pool.stats()).toMatchObject({ poolSize: 2, activeCount: 2, runningCount: 6, taskCount: 6 });
    for (const id of [4, 0, 5, 2, 1, 3]) {
      visits[id].open();
      expect(await visits[id].future).toEqual([id, threads[id]]);
    }
    expect([heard, pool.concurrency]).toEqual([times(6, (id) => [id]), 3]);
  });

  test('a thread that has no task is preferred, and a blocked one takes none', async () => {
    const { pool, visit } = await start(8, { corePoolSize: 2 });
    const { wait, arrived } = door();
    const spinner = pool.submit(talk.spinUntilInterrupted(wait));
    const blocked = await arrived;
    const threads = await Promise.all(times(8, (id) => visit(id).arrived));
    expect(threads).not.toContain(blocked);
    spinner.cancel();
    expect(await visit(8).arrived).toBe(blocked);
  });

  test('an interrupt and a timeout reach one task alone', async () => {
    const { visit } = await start(3, { killAfterMs: Infinity });
    const [cancelled, timed, other] = [visit(0), visit(1, { timeoutMs: 30 }), visit(2)];
    const timeout = failure(timed.future);
    await cancelled.arrived;
    cancelled.future.cancel();
    expect((await timeout).code).toBe('ERR_TASK_TIMEOUT');
    await Promise.all([visit(3).arrived, visit(4).arrived]);
    other.open();
    expect((await other.future)[0]).toBe(2);
  });

  test("a timeout does not bring a sibling's backlog of progress all at once", async () => {
    const { pool } = await start(2);
    await pool.submit(talk.get('loaded'));
    const { wait } = door();
    let [heard, thisTurn, most] = [0, 0, 0];
    const onProgress = () => {
      if (thisTurn === 0) setImmediate(() => (thisTurn = 0));
      most = Math.max(most, ++thisTurn);
      // Slow, so that the thread gets ahead.
      for (const end = performance.now() + 0.2; performance.now() < end;);
      heard++;
    };
    const timedOut = failure(pool.submit(talk.call(wait), { timeoutMs: 50 }));
    const chatty = pool.submit(talk.chatter(1500), { onProgress });
    expect((await timedOut).code).toBe('ERR_TASK_TIMEOUT');
    await chatty;
    expect(heard).toBe(1500);
    expect(most).toBeLessThan(200);
  });

  test('past killAfterMs the thread is replaced, and ends when its other tasks have', async () => {
    const { pool, visit } = await start(3, { killAfterMs: 400 });
    const { wait, arrived, open } = door();
    open();
    const [culprit, other] = [pool.submit(talk.ignoreInterrupt(wait)), visit(1)];
    await Promise.all([arrived, other.arrived]);
    const exit = nextEvent(pool, 'threadExit');
    culprit.cancel();
    await eventually(() => expect(pool.threads().map(({ name }) => name)).toEqual(['test-thread-2']));
    other.open();
    expect([await other.future, (await exit).reason]).toEqual([[1, 'test-thread-1'], 'killed']);
  });

  test('after another killAfterMs the other tasks fail, with the name of the culprit', async () => {
    const { pool, visit } = await start(3, { killAfterMs: 20 });
    const { wait, arrived, open } = door();
    open();
    const [culprit, other] = [pool.submit(talk.ignoreInterrupt(wait)), visit(1)];
    await Promise.all([arrived, other.arrived]);
    await pool.submit(tasks.echo('both are past their calls'));
    culprit.cancel();
    expect(await failure(other.future)).toMatchObject({
      code: 'ERR_THREAD_CRASHED',
      message: expect.stringContaining("'ignoreInterrupt' ignored its interrupt"),
    });
    expect(await pool.submit(tasks.threadName())).toBe('test-thread-2');
  });

  test('a crash fails every task on the thread, and none that was waiting', async () => {
    const { pool, visit } = await start(3);
    const { wait, arrived, open } = door();
    const visits = [visit(0), visit(1)];
    const failures = [...visits.map(({ future }) => future), pool.submit(talk.exitWhenTold(wait))].map(
      failure,
    );
    const queued = pool.submit(tasks.echo('queued'));
    await Promise.all([arrived, ...visits.map((each) => each.arrived)]);
    open();
    expect((await Promise.all(failures)).map(({ code }) => code)).toEqual(
      times(3, () => 'ERR_THREAD_CRASHED'),
    );
    expect(await queued).toBe('queued');
  });

  test('under a steady load the pool still shrinks, and no thread passes maxTasksPerThread', async () => {
    const { pool } = await start(4, { corePoolSize: 3, threadOptions: { maxTasksPerThread: 150 } });
    const ends = record(pool, 'taskEnd');
    pool.configure({ corePoolSize: 3 });
    const load = times(24, async () => {
      while (pool.stats().poolSize > 1 || ends.length < 400) await pool.submit(tasks.report());
    });
    pool.configure({ corePoolSize: 1, maximumPoolSize: 1 });
    await Promise.all(load);
    const counts = {};
    for (const { threadName } of ends) counts[threadName] = (counts[threadName] ?? 0) + 1;
    expect(Math.max(...Object.values(counts))).toBeLessThanOrEqual(150);
  });

  test('an abort listener runs as its own task, whichever picks up the interrupt', async () => {
    const { pool } = await start(2);
    const doors = [door(), door()];
    const listener = pool.submit(talk.listenForAbort(doors[0].wait));
    await doors[0].arrived;
    const spinner = pool.submit(talk.spinUntilInterrupted(doors[1].wait));
    await doors[1].arrived;
    listener.cancel();
    spinner.cancel();
    expect(await pool.submit(talk.takeLog())).toEqual([true]);
  });

  test('tasks that wait for a hook count towards maxTasksPerThread', async () => {
    const { pool } = await start(4, { beforeExecute() {}, threadOptions: { maxTasksPerThread: 2 } });
    pool.pause();
    const names = times(4, () => pool.submit(tasks.threadName()));
    pool.resume();
    expect((await Promise.all(names)).filter((name) => name === 'test-thread-1')).toHaveLength(2);
  });

  test('a task that is interrupted later than the culprit gets its own time to end', async () => {
    const { pool } = await start(2, { killAfterMs: 60_000 });
    const doors = [door(), door()];
    const [culprit, later] = doors.map(({ wait }) => pool.submit(talk.ignoreInterrupt(wait)));
    await Promise.all(doors.map(({ arrived }) => arrived));
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    onTestFinished(() => vi.useRealTimers());
    const [ends, exit] = [record(pool, 'taskEnd'), nextEvent(pool, 'threadExit')];
    culprit.cancel();
    vi.advanceTimersByTime(50_000);
    later.cancel();
    vi.advanceTimersByTime(10_000);
    expect([pool.threads().map(({ name }) => name), ends]).toEqual([['test-thread-2'], []]);
    vi.advanceTimersByTime(50_000);
    expect([(await exit).reason, ends.length]).toEqual(['killed', 2]);
  });

  test('a task that was sent to a blocked thread is still waiting, as its limits see it', async () => {
    const { pool } = await start(3);
    const { wait, arrived } = door();
    const spinner = pool.submit(talk.spinUntilInterrupted(wait));
    await arrived;
    expect((await failure(pool.submit(tasks.echo(1), { queueTimeoutMs: 20 }))).message).toMatch(/to start/);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    onTestFinished(() => vi.useRealTimers());
    const patient = pool.submit(tasks.echo('ran'), { timeoutMs: 20_000 });
    vi.advanceTimersByTime(30_000);
    vi.useRealTimers();
    await failure(pool.submit(tasks.echo(2), { queueTimeoutMs: 20 }));
    spinner.cancel();
    expect(await patient).toBe('ran');
  });

  test('a broadcast runs beside waiting tasks, and holds back later ones', async () => {
    const { pool, visit } = await start(3);
    await visit(0).arrived;
    const { wait, arrived, open } = door();
    const broadcast = pool.broadcast(talk.setAfter(wait, 'key', 'set'));
    const later = pool.submit(talk.get('key'));
    await arrived;
    open();
    expect([await later, await broadcast]).toEqual(['set', ['test-thread-1']]);
  });
});

test('a bad concurrency is refused by name', async () => {
  for (const concurrency of [0, 1.5, Infinity, '2'])
    expect(() => workerThreads({ concurrency })).toThrow(/^concurrency must be/);
  expect(() => eventLoop({ concurrency: 2 })).toThrow(/no option 'concurrency'/);
});

test('a wrapper that hides what several tasks on a thread need is refused, and mixes up no result', async () => {
  const inner = workerThreads({ concurrency: 2 });
  const newThread = (request, listener) => {
    const thread = inner.newThread(request, listener);
    return Object.fromEntries(
      ['run', 'interrupt', 'stop', 'kill'].map((name) => [name, thread[name].bind(thread)]),
    );
  };
  const { pool } = await setUp(WORKERS, { threadFactory: { ...inner, newThread } });
  expect((await failure(pool.submit(tasks.echo(1)))).message).toMatch(/concurrency of 2/);
});

test('a task that is cancelled before its thread has asked for its buffers keeps them', async () => {
  const { pool } = await setUp(WORKERS, { threadFactory: workerThreads({ concurrency: 2 }) });
  const { wait, arrived } = door();
  const blocker = pool.submit(talk.spinUntilInterrupted(wait));
  await arrived;
  const bytes = new Uint8Array(8);
  pool.submit(tasks.echo(bytes), { transfer: [bytes.buffer] }).cancel();
  blocker.cancel();
  await pool.close();
  expect(bytes).toHaveLength(8);
});
