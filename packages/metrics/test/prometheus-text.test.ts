import { execFileSync, spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { findTool, testWith } from '../../../tooling/required-tools.js';
import { eventLoop, gate, poolOf, PoolRegistry, ResizableBlockingQueue, SynchronousQueue } from './pools.js';

test('the families have the names and types that Micrometer gives them', () => {
  const types = [...new PoolRegistry().toPrometheus().matchAll(/^# TYPE (\S+) (\S+)$/gm)];
  expect(Object.fromEntries(types.map(([, name, type]) => [name, type]))).toEqual({
    executor_completed_tasks_total: 'counter',
    executor_active_threads: 'gauge',
    executor_queued_tasks: 'gauge',
    executor_queue_remaining_tasks: 'gauge',
    executor_pool_size_threads: 'gauge',
    executor_pool_core_threads: 'gauge',
    executor_pool_max_threads: 'gauge',
    executor_seconds: 'summary',
    executor_seconds_max: 'gauge',
    executor_idle_seconds: 'summary',
    executor_idle_seconds_max: 'gauge',
    executor_rejected_tasks_total: 'counter',
    executor_failed_tasks_total: 'counter',
    executor_cancelled_tasks_total: 'counter',
    executor_timed_out_tasks_total: 'counter',
    executor_crashed_threads_total: 'counter',
  });
});

test('the samples are the figures of the pool, with times in seconds', async () => {
  const registry = new PoolRegistry();
  const queue = new ResizableBlockingQueue(10);
  const pool = registry.add(
    poolOf({ threadFactory: eventLoop(), corePoolSize: 2, maximumPoolSize: 7, queue }),
  );
  for (let index = 0; index < 3; index++) await pool.submit(() => index);
  for (let index = 0; index < 6; index++) pool.submit(gate().task);
  await expect.poll(() => pool.stats().queueSize).toBe(4);
  const [{ runMs, waitMs }] = registry.snapshot();
  expect(registry.toPrometheus().split('\n')).toEqual(
    expect.arrayContaining([
      'executor_completed_tasks_total{name="work"} 3',
      'executor_active_threads{name="work"} 2',
      'executor_queued_tasks{name="work"} 4',
      'executor_queue_remaining_tasks{name="work"} 6',
      'executor_pool_size_threads{name="work"} 2',
      'executor_pool_core_threads{name="work"} 2',
      'executor_pool_max_threads{name="work"} 7',
      'executor_seconds_count{name="work"} 3',
      `executor_seconds_sum{name="work"} ${runMs.total / 1000}`,
      `executor_seconds{name="work",quantile="0.5"} ${runMs.p50 / 1000}`,
      `executor_idle_seconds_max{name="work"} ${waitMs.max / 1000}`,
    ]),
  );
  pool.configure({ queueCapacity: 1 });
  expect(registry.toPrometheus()).toContain('executor_queue_remaining_tasks{name="work"} 0\n');
  pool.configure({ queueCapacity: Infinity, maximumPoolSize: 2 });
  expect(registry.toPrometheus()).toContain(`executor_queue_remaining_tasks{name="work"} ${2 ** 31 - 5}\n`);
});

test('a name cannot break out of its label', () => {
  const registry = new PoolRegistry();
  registry.add(poolOf({ name: 'a"} 1\nb\\n' }));
  expect(registry.toPrometheus()).toContain(String.raw`executor_active_threads{name="a\"} 1\nb\\n"} 0`);
});

testWith('promtool')('promtool finds no fault in the text, whatever the names', async () => {
  const registry = new PoolRegistry();
  for (const name of ['plain', 'a"} 1\n# b\\', '缩略图 \r\t🧵', '\ud800']) {
    await registry.add(poolOf({ name, threadFactory: eventLoop() })).submit(() => 1);
  }
  registry.add(poolOf({ queue: new SynchronousQueue() }));
  const command = [findTool('promtool'), ['check', 'metrics']];
  const input = registry.toPrometheus();
  expect(execFileSync(...command, { input, encoding: 'utf8' })).toBe('');
  expect(spawnSync(...command, { input: input.replaceAll('\\"', '"') }).status).not.toBe(0);
});
