import fs from 'node:fs';
import {
  abortPolicy,
  ArrayBlockingQueue,
  callerRunsPolicy,
  discardOldestPolicy,
  discardPolicy,
  LinkedBlockingQueue,
  PriorityBlockingQueue,
  SynchronousQueue,
} from 'threadmill';
import { expect, test, vi } from 'vitest';
import { eventually, setUp, tasks, WORKERS } from './harness.js';

// Runs recorded from OpenJDK 17's ThreadPoolExecutor. Each step gives the state once everything has settled.
const traces = fs
  .readFileSync(new URL('./jdk-traces.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

const QUEUES = {
  array: (capacity) => new ArrayBlockingQueue(capacity),
  linked: (capacity) => new LinkedBlockingQueue(capacity),
  unbounded: () => new LinkedBlockingQueue(),
  priority: () => new PriorityBlockingQueue(),
  synchronous: () => new SynchronousQueue(),
};
const POLICIES = {
  abort: abortPolicy,
  callerRuns: callerRunsPolicy,
  discard: discardPolicy,
  discardOldest: discardOldestPolicy,
};
const idOf = (callable) => callable.args[1];
const ascending = (ids) => ids.toSorted((a, b) => a - b);

// Some traces set a maximum that their unbounded queue makes useless.
vi.spyOn(process, 'emitWarning').mockImplementation(() => {});

test('there are twenty traces', () => expect(traces).toHaveLength(20));

test.each(traces)('trace $seed ($queue, $policy) matches the JDK at every step', async (trace) => {
  const queue = QUEUES[trace.queue](trace.capacity);
  const { pool, gates } = await setUp(WORKERS, {
    corePoolSize: trace.corePoolSize,
    maximumPoolSize: trace.maximumPoolSize,
    keepAliveMs: 3_600_000,
    queue,
    rejectionPolicy: POLICIES[trace.policy](),
  });
  const futures = new Map();
  const rejected = [];
  const callerRan = [];
  const act = {
    submit({ id, priority }) {
      const future = pool.submit(tasks.gatedOnThreads(gates.port, id), { priority });
      futures.set(id, future);
      future.then(
        (value) => value === 'caller' && callerRan.push(id),
        () => future.state === 'rejected' && rejected.push(id),
      );
    },
    finish: ({ id }) => gates.open(id),
    fail: ({ id }) => gates.open(id, 'fail'),
    cancel: ({ id }) => void futures.get(id).cancel(),
    configure: ({ corePoolSize, maximumPoolSize }) => pool.configure({ corePoolSize, maximumPoolSize }),
    prestart: async ({ started }) => expect(await pool.prestartAllCoreThreads()).toBe(started),
    shutdown: () => pool.shutdown(),
    shutdownNow: ({ returned }) => expect(pool.shutdownNow().map(idOf)).toEqual(returned),
  };
  const observe = () => {
    const { poolSize, largestPoolSize, completedTaskCount } = pool.stats();
    const onThreads = pool.threads().flatMap(({ task }) => (task ? [idOf(task.callable)] : []));
    return {
      poolSize,
      largestPoolSize,
      completedTaskCount,
      running: ascending(onThreads.filter((id) => gates.starts.includes(id))),
      queued: [...queue].map((task) => idOf(task.callable)),
      rejected: ascending(rejected),
      callerRan: ascending(callerRan),
      terminated: pool.isTerminated(),
    };
  };
  for (const [index, step] of trace.steps.entries()) {
    await act[step.op](step);
    const expected = { ...step.then, rejected: ascending(step.then.rejected) };
    await eventually(() => expect(observe(), `step ${index}: ${step.op}`).toEqual(expected));
    expect(pool.stats()).toMatchObject({
      activeCount: expected.running.length,
      queueSize: expected.queued.length,
    });
  }
});
