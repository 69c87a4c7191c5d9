import fc from 'fast-check';
import * as t from 'threadmill';
import { expect, test } from 'vitest';
import { FACTORIES, record, tasks, times, turn } from './harness.js';
import { talk } from './talking.js';

// For a longer search, set these.
const SEED = Number(process.env.THREADMILL_SEED ?? 7);
const RUNS = Number(process.env.THREADMILL_RUNS ?? 1);

const sometimes = (value) => fc.option(value, { nil: undefined, freq: 2 });
const step = (weight, op, fields) => ({ weight, arbitrary: fc.record({ op: fc.constant(op), ...fields }) });
const limits = { timeoutMs: sometimes(fc.constantFrom(1, 60_000)), withSignal: fc.boolean() };
const anyStep = fc.oneof(
  step(12, 'call', { count: fc.integer({ min: 1, max: 8 }), ...limits }),
  step(10, 'stream', {
    length: fc.nat(80),
    window: fc.integer({ min: 1, max: 9 }),
    leaveAt: sometimes(fc.nat(20)),
    ...limits,
  }),
  step(8, 'read'),
  step(4, 'broadcast'),
  step(4, 'mapAll', { length: fc.nat(300) }),
  step(6, 'remove'),
  step(14, 'wait', { ms: fc.nat(6) }),
  step(8, 'settle'),
  step(3, 'abort'),
  step(2, 'pause'),
  step(6, 'resume'),
  step(2, 'resize', { core: fc.nat(2), extra: fc.nat(1) }),
  step(1, 'recycle'),
  step(1, 'crash'),
  step(1, 'cancelAll'),
);
const anyScenario = fc.record({
  steps: fc.array(anyStep, { minLength: 60, maxLength: 100 }),
  ending: fc.constantFrom('shutdown', 'shutdownNow'),
  killAfterMs: fc.constantFrom(0, 5_000),
  hooked: fc.boolean(),
});

const EXCUSES = ['ERR_TASK_CANCELLED', 'ERR_TASK_TIMEOUT', 'ERR_TASK_REJECTED', 'ERR_THREAD_CRASHED'];

let scenarios = 0;

async function play(kind, concurrency, { steps, ending, killAfterMs, hooked }) {
  const hooks = [];
  const pool = new t.ThreadPoolExecutor({
    corePoolSize: 2,
    keepAliveMs: 5,
    queue: new t.ArrayBlockingQueue(30),
    threadFactory: kind.threads(kind.isolated ? { concurrency } : {}),
    killAfterMs,
    ...(hooked && { beforeExecute: ({ id }) => hooks.push(id), afterExecute: ({ id }) => hooks.push(-id) }),
  });
  const [starts, ends, errors] = ['taskStart', 'taskEnd', 'error'].map((event) => record(pool, event));
  // On the event loop, every scenario has the same module.
  const key = `version ${++scenarios}`;
  const [checks, futures, faults, broadcasts] = [[], [], [], []];
  let controller = new AbortController();
  let version = 0;
  /** Each promise must settle: with what `verify` accepts, or for a reason that the steps have given it. */
  const check = (promise, verify) => {
    const excuse = (error) => EXCUSES.includes(error.code) || Promise.reject(error);
    checks.push(promise.then(verify, excuse).catch((fault) => faults.push(fault)));
  };
  const options = ({ timeoutMs, withSignal }) => ({
    timeoutMs,
    signal: withSignal ? controller.signal : undefined,
  });

  const act = {
    call(step) {
      for (let count = 0; count < step.count; count++) {
        const id = futures.length;
        let calls = 0;
        const double = t.callback(
          async (n) => (++calls > 1 && faults.push(`task ${id} ran twice`), await turn(), 2 * n),
        );
        futures.push(pool.submit(talk.call(double, id), options(step)));
        check(futures[id], (result) => expect(result).toBe(2 * id));
      }
    },
    stream({ length, window, leaveAt, ...step }) {
      const read = async () => {
        let expected = 0;
        for await (const n of pool.stream(talk.count(length), { window, ...options(step) })) {
          expect(n).toBe(expected++);
          if (n === leaveAt) return;
        }
        expect(expected).toBe(length);
      };
      check(read());
    },
    broadcast() {
      const broadcast = pool.broadcast(talk.set(key, ++version), { keepAs: 'version' });
      broadcasts.push(
        broadcast.then(
          () => true,
          () => false,
        ),
      );
      check(broadcast);
    },
    /** A task sees the last broadcast from before it was submitted, or a later one, unless one of those failed. */
    read() {
      const least = version;
      check(pool.submit(talk.get(key)), async (seen = 0) => {
        const held = (await Promise.all(broadcasts.slice(Math.max(0, least - 1)))).every(Boolean);
        if (held) expect(seen).toBeGreaterThanOrEqual(least);
      });
    },
    mapAll: ({ length }) =>
      check(
        pool.mapAll(
          times(length, (n) => n),
          (n) => tasks.echo(n),
        ),
        (results) => expect(results).toEqual(times(length, (n) => n)),
      ),
    remove() {
      const future = futures.at(-1);
      if (future && pool.remove(future)) expect(future.state).toBe('cancelled');
    },
    wait: ({ ms }) => (ms ? new Promise((resolve) => setTimeout(resolve, ms)) : turn()),
    /** A shutdown would wake a pool that had stalled, and hide that. */
    settle: () => (pool.resume(), Promise.all(checks)),
    abort: () => (controller.abort(), void (controller = new AbortController())),
    pause: () => pool.pause(),
    resume: () => pool.resume(),
    resize: ({ core, extra }) =>
      pool.configure({ corePoolSize: core, maximumPoolSize: Math.max(1, core + extra) }),
    recycle: () => check(pool.recycleThreads()),
    crash: () => kind.isolated && check(pool.submit(tasks.exit(1)), () => faults.push('a crash succeeded')),
    cancelAll: () => pool.cancelAll(),
  };

  try {
    await pool.prestartAllCoreThreads();
    for (const step of steps) {
      const waiting = act[step.op](step);
      if (step.op === 'wait' || step.op === 'settle') await waiting;
      const { activeCount, poolSize, runningCount, taskCount, completedTaskCount, queueSize } = pool.stats();
      expect(activeCount).toBeLessThanOrEqual(Math.min(poolSize, runningCount));
      expect(taskCount).toBeGreaterThanOrEqual(completedTaskCount + runningCount + queueSize);
    }
    pool[ending]();
    expect(await pool.awaitTermination(30_000)).toBe(true);
    await Promise.all(checks);
  } finally {
    pool.shutdownNow();
  }

  const ids = (events) => events.map(({ task }) => task.id).sort((a, b) => a - b);
  expect(faults).toEqual([]);
  expect(ids(ends)).toEqual(ids(starts));
  expect(hooks.reduce((sum, id) => sum + id, 0)).toBe(0);
  expect(pool.stats()).toMatchObject({
    runningCount: 0,
    taskCount: starts.length,
    completedTaskCount: starts.length,
  });
  expect(errors.filter(({ code }) => code !== 'ERR_THREAD_CRASHED')).toEqual([]);
}

const SHAPES = FACTORIES.flatMap((kind) =>
  (kind.isolated ? [1, 4] : [1]).map((concurrency) => ({ ...kind, concurrency })),
);

test.each(SHAPES)(
  'on $name at $concurrency, under random use of streams, callbacks and broadcasts, every promise settles and every loop ends',
  { timeout: 60_000 * RUNS },
  async (shape) => {
    const property = fc.asyncProperty(anyScenario, (scenario) => play(shape, shape.concurrency, scenario));
    const seed = SEED * SHAPES.length + SHAPES.indexOf(shape);
    // Threads race, so a failure does not shrink reliably.
    await fc.assert(property, { seed, numRuns: 3 * RUNS, endOnFailure: true, unbiased: true });
  },
);
