import fc from 'fast-check';
import * as t from 'threadmill';
import { expect, test } from 'vitest';
import { eventually, tasks, turn } from './harness.js';
import { OwnQueue } from './own-parts.js';

// For a longer search, set these.
const SEED = Number(process.env.THREADMILL_SEED ?? 7);
const RUNS = Number(process.env.THREADMILL_RUNS ?? 1);

const QUEUES = {
  array: () => new t.ArrayBlockingQueue(5),
  linked: () => new t.LinkedBlockingQueue(40),
  deque: () => new t.LinkedBlockingDeque(10),
  transfer: () => new t.LinkedTransferQueue(),
  priority: () => new t.PriorityBlockingQueue({ capacity: 30 }),
  resizable: () => new t.ResizableBlockingQueue(10),
  synchronous: () => new t.SynchronousQueue(),
  own: () => new OwnQueue(5),
};
const POLICIES = {
  abort: t.abortPolicy(),
  callerRuns: t.callerRunsPolicy(),
  discard: t.discardPolicy(),
  discardOldest: t.discardOldestPolicy(),
  wait: t.waitPolicy({ timeoutMs: 20 }),
  retry: async (task) => (await turn(), task.resubmit()),
};

const rarely = (value, odds) =>
  fc.oneof({ weight: odds, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary: value });
const step = (weight, op, fields) => ({ weight, arbitrary: fc.record({ op: fc.constant(op), ...fields }) });
const anyStep = fc.oneof(
  step(40, 'submit', {
    count: fc.integer({ min: 1, max: 25 }),
    workUs: fc.constantFrom(0, 0, 20, 300),
    ending: fc.constantFrom('return', 'return', 'return', 'later', 'later', 'throw', 'unclonable'),
    priority: fc.nat(3),
    byPort: rarely(fc.constant(true), 6),
    withSignal: fc.boolean(),
    timeoutMs: rarely(fc.nat(2), 8),
    queueTimeoutMs: rarely(fc.nat(2), 8),
  }),
  step(25, 'cancel', { back: fc.nat(40), interrupt: fc.boolean() }),
  step(12, 'wait', { ms: fc.nat(3) }),
  step(12, 'block', { us: fc.nat(1_000) }),
  step(8, 'inspect'),
  step(3, 'abort'),
  step(3, 'pause'),
  step(8, 'resume'),
  step(3, 'resize', { core: fc.nat(3), extra: fc.nat(1), capacity: fc.integer({ min: 1, max: 30 }) }),
  step(1, 'policy', { name: fc.constantFrom(...Object.keys(POLICIES)) }),
  step(1, 'cancelAll'),
  step(1, 'crash'),
);
const anyScenario = fc.record({
  steps: fc.array(anyStep, { minLength: 60, maxLength: 120 }),
  drains: fc.boolean(),
  ending: fc.constantFrom('shutdown', 'shutdownNow'),
  lateSteps: fc.array(anyStep, { maxLength: 8 }),
  growth: fc.constantFrom('queue-first', 'threads-first'),
  killAfterMs: fc.constantFrom(0, 5_000, 5_000, 5_000),
  hooked: rarely(fc.constant(true), 5),
});

const onThisThread = t.newFixedThreadPool(1, { threadFactory: t.eventLoop() });

async function play(queue, policy, { steps, drains, ending, lateSteps, growth, killAfterMs, hooked }) {
  const runs = new Int32Array(new SharedArrayBuffer(4 * 4_096));
  // A task that the policy runs on this thread counts itself in the same memory.
  await onThisThread.submit(tasks.attach(runs.buffer));
  const ranOnCaller = new Set();
  const watched = (name) => (task, executor) => {
    if (name === 'callerRuns' && task.reason === 'saturated') ranOnCaller.add(task.id);
    return POLICIES[name](task, executor);
  };
  const pool = new t.ThreadPoolExecutor({
    corePoolSize: 2,
    keepAliveMs: 5,
    queue,
    threadFactory: t.workerThreads({ setup: tasks.attach(runs.buffer) }),
    rejectionPolicy: watched(policy),
    // Above the core size, an unbounded queue needs it.
    growth: queue.capacity === Infinity ? 'threads-first' : growth,
    killAfterMs,
    ...(hooked && { beforeExecute: ({ id }) => id % 2 && turn(), afterExecute() {} }),
  });
  const records = [];
  const errors = [];
  const neverRun = new Set();
  const started = new Set();
  const ended = [];
  pool.on('error', (error) => errors.push(error));
  pool.on('taskStart', ({ task }) => started.add(task.id));
  pool.on('taskEnd', ({ task }) => ended.push(task.id));
  const dropped = [];
  for (const event of ['taskDrop', 'reject']) pool.on(event, ({ task }) => dropped.push(task.id));
  let controller = new AbortController();

  const submit = ({ workUs, ending, byPort, withSignal, priority, timeoutMs, queueTimeoutMs }) => {
    const id = records.length + 1;
    const options = {
      priority,
      timeoutMs,
      queueTimeoutMs,
      signal: withSignal ? controller.signal : undefined,
    };
    const baggage = ending === 'unclonable' ? () => {} : byPort && new Map([[id, /a/]]);
    const future = pool.submit(tasks.chore(id, workUs, ending, baggage), options);
    const record = { id, future, ending, outcomes: [] };
    records.push(record);
    const note = (value) => record.outcomes.push({ state: future.state, value });
    future.then(note, note);
  };
  const act = {
    submit(step) {
      for (let count = 0; count < step.count; count++) submit(step);
    },
    crash: () => submit({ workUs: 0, ending: 'exit' }),
    cancel: ({ back, interrupt }) => records.at(-1 - back)?.future.cancel(interrupt),
    wait: ({ ms }) => (ms ? new Promise((resolve) => setTimeout(resolve, ms)) : turn()),
    block: ({ us }) => Atomics.wait(runs, 0, 0, us / 1000),
    inspect() {
      const stats = pool.stats();
      expect(stats.queueSize).toBe(queue.size);
      expect(stats.activeCount).toBeLessThanOrEqual(stats.poolSize);
      if (stats.queueSize > 0 && !pool.isPaused()) expect(stats.activeCount).toBe(stats.poolSize);
      if (!queue.setCapacity) expect(stats.queueSize).toBeLessThanOrEqual(stats.queueCapacity);
    },
    abort() {
      controller.abort();
      controller = new AbortController();
    },
    pause: () => pool.pause(),
    resume: () => pool.resume(),
    resize: ({ core, extra, capacity }) =>
      pool.configure({
        corePoolSize: core,
        maximumPoolSize: Math.max(1, core + extra),
        queueCapacity: queue.setCapacity && capacity,
      }),
    policy: ({ name }) => pool.configure({ rejectionPolicy: watched(name) }),
    cancelAll: () => pool.cancelAll(),
  };
  const perform = async (list) => {
    for (const step of list) {
      const waiting = act[step.op](step);
      if (step.op === 'wait') await waiting;
    }
  };

  try {
    await pool.prestartAllCoreThreads();
    await perform(steps);
    if (drains) {
      // A shutdown would wake a pool that had stalled, and hide that.
      pool.resume();
      await Promise.allSettled(records.map(({ future }) => future));
    }
    for (const { args } of pool[ending]() ?? []) neverRun.add(args[0]);
    await perform(lateSteps);
    expect(await pool.awaitTermination(30_000)).toBe(true);
    await eventually(() => expect(records.filter(({ outcomes }) => outcomes.length !== 1)).toEqual([]));
  } finally {
    pool.shutdownNow();
  }

  for (const { id, future, ending, outcomes } of records) {
    const [{ state, value }] = outcomes;
    const mayHaveRun = (started.has(id) || ranOnCaller.has(id)) && !neverRun.has(id) && state !== 'rejected';
    const mustHaveRun = state === 'succeeded' || value.message === `chore ${id}`;
    const excuses = [
      'ERR_TASK_TIMEOUT',
      { exit: 'ERR_THREAD_CRASHED', unclonable: 'ERR_TASK_DATA' }[ending] ?? 'none',
    ];
    const faults = [
      future.state !== state && 'changed its outcome',
      runs[id] > Number(mayHaveRun) && `ran ${runs[id]} times`,
      mustHaveRun && runs[id] === 0 && 'has an outcome without a run',
      state === 'succeeded' && value !== id && "has another task's result",
      state === 'failed' && !mustHaveRun && !excuses.includes(value.code) && `failed with ${value}`,
    ];
    if (faults.some(Boolean)) expect.fail(`Task ${id}, ${state}: ${faults.filter(Boolean)}`);
  }
  const inState = (state) => records.filter(({ future }) => future.state === state).length;
  expect(pool.stats()).toMatchObject({
    poolSize: 0,
    activeCount: 0,
    queueSize: 0,
    taskCount: started.size,
    completedTaskCount: started.size,
    failedCount: inState('failed'),
    cancelledCount: inState('cancelled'),
    rejectedCount: inState('rejected'),
  });
  const succeededOnCaller = [...ranOnCaller].filter((id) => records[id - 1].future.state === 'succeeded');
  const accountedFor = [...ended, ...dropped, ...succeededOnCaller].sort((a, b) => a - b);
  expect(accountedFor).toEqual(records.map(({ id }) => id));
  // A crash under a task that had been cancelled has no future to go to.
  expect(errors.filter(({ code }) => code !== 'ERR_THREAD_CRASHED')).toEqual([]);
}

const PAIRS = Object.keys(QUEUES).flatMap((queue) => Object.keys(POLICIES).map((policy) => [queue, policy]));

test.each(PAIRS)(
  'under random use of a %s queue with the %s policy, every future settles once and the counts add up',
  { timeout: 60_000 * RUNS },
  async (queue, policy) => {
    const seed = SEED * PAIRS.length + PAIRS.findIndex((pair) => pair[0] === queue && pair[1] === policy);
    const property = fc.asyncProperty(anyScenario, (scenario) => play(QUEUES[queue](), policy, scenario));
    // Threads race, so a failure does not shrink reliably.
    await fc.assert(property, { seed, numRuns: RUNS, endOnFailure: true, unbiased: true });
  },
);
