import { Registry } from 'prom-client';
import { expect, test } from 'vitest';
import { eventLoop, exportToPromClient, gate, inline, poolOf, PoolRegistry, workerThreads } from './pools.js';

const endless = () => inline(() => new Promise(() => {}));

test('a pool whose threads run several tasks is as busy as its tasks make it', async () => {
  const lines = [];
  const log = (_fields, message) => lines.push(message);
  const registry = new PoolRegistry({ alarms: { intervalMs: 5 }, logger: { info: log, warn: log } });
  const pool = registry.add(poolOf({ corePoolSize: 2, threadFactory: workerThreads({ concurrency: 5 }) }));
  registry.add(poolOf({ name: 'plain' }));
  const target = new Registry();
  exportToPromClient(registry, target);

  for (let count = 0; count < 7; count++) pool.submit(endless());
  await expect
    .poll(() => pool.threads().map(({ state }) => state), { timeout: 30_000 })
    .toEqual(['running', 'running']);
  for (const text of [registry.toPrometheus(), await target.metrics()]) {
    expect(text.match(/^executor_(active_threads|running_tasks|pool_max_tasks).*/gm)).toEqual([
      'executor_active_threads{name="work"} 2',
      'executor_active_threads{name="plain"} 0',
      'executor_running_tasks{name="work"} 7',
      'executor_pool_max_tasks{name="work"} 10',
    ]);
  }
  expect(lines).toEqual([]);

  pool.submit(endless());
  await expect.poll(() => lines).toEqual(['Pool "work" has 8 of at most 10 tasks running']);
  pool.shutdown();
  expect(lines[1]).toContain('0 completed, 8 running, 0 queued');
});

const withOwnConcurrency = (pool) => Object.assign(pool, { concurrency: 2 });
const handMade = (pool) => ({
  name: pool.name,
  state: pool.state,
  concurrency: 2,
  stats: () => ({ ...pool.stats(), runningCount: undefined }),
  on: (...args) => pool.on(...args),
});

test.each([
  ["an executor's own property named concurrency", withOwnConcurrency],
  ['a hand-made pool that has no runningCount', handMade],
])('%s is as busy as its threads are', async (_name, adapt) => {
  const lines = [];
  const log = (_fields, message) => lines.push(message);
  const registry = new PoolRegistry({ alarms: { intervalMs: 5 }, logger: { info: log, warn: log } });
  const pool = poolOf({ corePoolSize: 2, threadFactory: eventLoop() });
  registry.add(adapt(pool));
  const { task, open } = gate();
  const futures = [pool.submit(task), pool.submit(task)];
  await expect.poll(() => lines).toEqual(['Pool "work" has 2 of at most 2 threads busy']);
  pool.shutdown();
  expect(lines[1]).toContain('0 completed, 2 running, 0 queued');
  open();
  await Promise.all(futures);
});
