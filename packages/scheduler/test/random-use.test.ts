import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ArrayBlockingQueue, scheduler, sleep, virtualTime } from './harness.js';

const ms = fc.integer({ min: 1, max: 12 });
const work = fc.record({
  kind: fc.constantFrom('schedule', 'scheduleAtFixedRate', 'scheduleWithFixedDelay'),
  delayMs: ms,
  takesMs: fc.nat(8),
  fails: fc.boolean(),
  timeoutMs: fc.option(ms, { nil: undefined }),
  queueTimeoutMs: fc.option(ms, { nil: undefined }),
});
const step = fc.oneof(
  { weight: 6, arbitrary: work },
  { weight: 6, arbitrary: fc.record({ kind: fc.constant('wait'), ms }) },
  {
    weight: 3,
    arbitrary: fc.record({ kind: fc.constant('cancel'), which: fc.nat(), interrupt: fc.boolean() }),
  },
  { weight: 2, arbitrary: fc.record({ kind: fc.constantFrom('pause', 'resume', 'resume', 'cancelAll') }) },
);

test('whatever is done to a scheduler, no run is early or overlaps another, and every future settles', async () => {
  const advance = virtualTime();
  const steps = fc.array(step, { maxLength: 30, size: 'max' });
  const ending = fc.constantFrom('shutdown', 'shutdownNow');
  const property = fc.asyncProperty(steps, fc.boolean(), ending, async (plan, bounded, end) => {
    const pool = scheduler({ corePoolSize: 2, queue: bounded ? new ArrayBlockingQueue(1) : undefined });
    const faults = [];
    const futures = [];
    const cancelledInTime = new Set();
    pool.on('error', (error) => faults.push(error));

    function start({ kind, delayMs, takesMs, fails, timeoutMs, queueTimeoutMs }) {
      const scheduledAt = performance.now();
      let [runs, running] = [0, false];
      const task = async () => {
        if (performance.now() < scheduledAt + ++runs * delayMs) faults.push('early');
        if (running || (kind === 'schedule' && runs > 1)) faults.push('twice');
        if (cancelledInTime.has(future)) faults.push('after it was cancelled');
        running = true;
        if (takesMs > 0) await sleep(takesMs);
        running = false;
        if (fails) throw new Error('as planned');
      };
      const interval = kind === 'scheduleAtFixedRate' ? { periodMs: delayMs } : { delayMs };
      const series = kind === 'schedule' ? {} : { initialDelayMs: delayMs, onError() {} };
      const future = pool[kind](task, { ...interval, ...series, timeoutMs, queueTimeoutMs });
      future.catch(() => {});
      futures.push(future);
    }

    function cancel(future, interrupt) {
      if (future?.state === 'pending') cancelledInTime.add(future);
      future?.cancel(interrupt);
    }

    for (const each of plan) {
      if (each.kind === 'wait') await advance(each.ms, 1);
      else if (each.kind === 'cancel') cancel(futures[each.which % futures.length], each.interrupt);
      else if ('delayMs' in each) start(each);
      else pool[each.kind]();
    }
    pool[end]();
    for (let waited = 0; waited < 500 && !pool.isTerminated(); waited++) await advance(1);

    expect(faults).toEqual([]);
    expect(futures.filter((future) => !future.isDone())).toEqual([]);
    const stats = pool.stats();
    expect(stats).toMatchObject({ state: 'terminated', queueSize: 0, activeCount: 0, rejectedCount: 0 });
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});
