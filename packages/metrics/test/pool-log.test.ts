import pino from 'pino';
import { expect, test } from 'vitest';
import { ArrayBlockingQueue, eventLoop, poolOf, PoolRegistry } from './pools.js';

function logged(options, name = 'work') {
  const lines = [];
  const logger = pino({}, { write: (line) => lines.push(JSON.parse(line)) });
  const registry = new PoolRegistry({ logger, ...options });
  const pool = registry.add(poolOf({ name, threadFactory: eventLoop(), queue: new ArrayBlockingQueue(1) }));
  return { lines, pool, registry };
}

test('with logTasks, pino gets one line for each task, however it ends', async () => {
  const { lines, pool } = logged({ logTasks: true, alarms: false });
  const resize = () => 'a private result';
  await pool.submit(resize);
  await pool.submit(() => Promise.reject(new Error('no such file'))).catch(() => {});
  pool.pause();
  const queued = pool.submit(resize);
  await pool.submit(resize).catch(() => {});
  queued.cancel();
  const times = { runMs: expect.any(Number), waitMs: expect.any(Number) };
  expect(lines).toMatchObject([
    { level: 30, pool: 'work', msg: 'Pool "work": task "resize" succeeded', taskId: 1, ...times },
    { level: 40, state: 'failed', err: { message: 'no such file' } },
    { level: 40, state: 'rejected', err: { code: 'ERR_TASK_REJECTED' } },
    { level: 30, state: 'cancelled' },
  ]);
  expect(JSON.stringify(lines)).not.toContain('private');
});

test('without it, only changes, shutdown and termination are logged', async () => {
  const { lines, pool } = logged({ alarms: false });
  await pool.submit(() => 1);
  pool.configure({ keepAliveMs: Infinity });
  await pool.close();
  expect(lines).toMatchObject([
    { msg: 'Pool "work" changed keepAliveMs from 60000 to Infinity' },
    { msg: 'Pool "work" is shutting down: 1 completed, 0 running, 0 queued' },
    { msg: 'Pool "work" has terminated: 1 completed, 0 running, 0 queued', runMs: { count: 1 } },
  ]);
});

test('a name cannot forge a line or steer a terminal', async () => {
  const name = 'a\nERROR \u001b[31m\u009b\u2028"';
  const { lines, pool } = logged({ logTasks: true }, name);
  pool.pause();
  const futures = Promise.allSettled([pool.submit(() => 1), pool.submit(() => 2)]);
  await pool.close();
  await futures;
  expect(lines).toContainEqual(expect.objectContaining({ level: 40, alarm: 'rejections', pool: name }));
  for (const { msg } of lines) expect(msg).toMatch(/^[ -~]+$/);
});

test('a logger that throws does not keep a terminated pool in the registry', async () => {
  const fail = () => JSON.parse('{');
  const { pool, registry } = logged({ logger: { info: fail, warn: fail } });
  await pool.close();
  expect(registry.names()).toEqual([]);
});
