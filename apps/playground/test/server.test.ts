import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import readline from 'node:readline';
import { afterEach, expect, test } from 'vitest';
import { main, PATIENCE, usePlayground } from './playground.js';
import { SMALL, VARIANTS } from './variants.js';

const playground = usePlayground();
const requests = [];
afterEach(() => requests.splice(0).forEach((request) => request.destroy()));

const LONG = { ...SMALL, tasks: 10_000, durationMs: 10_000 };

async function ask(path, body, headers = {}) {
  const request = http.request(new URL(path, playground.url), {
    method: body === undefined ? 'GET' : 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    agent: false,
  });
  requests.push(request.end(typeof body === 'string' ? body : JSON.stringify(body)));
  return (await once(request, 'response'))[0];
}

async function answer(...request) {
  const response = await ask(...request);
  return `${response.statusCode} ${Buffer.concat(await response.toArray())}`;
}

async function start(path, body) {
  const response = await ask(path, body);
  expect(response.statusCode).toBe(201);
  const frames = [];
  readline
    .createInterface({ input: response })
    .on('line', (line) => frames.push(JSON.parse(line)))
    .on('error', () => {});
  return {
    frames,
    close: () => response.destroy(),
    send: (command) => answer(response.headers.location, command),
    until: async (condition) => {
      await expect.poll(() => frames.some(condition), PATIENCE).toBe(true);
      return frames.find(condition);
    },
  };
}

function expectSums({ submitted, enqueued, rejected, started, completed, notCompleted, interrupted }) {
  expect(enqueued + rejected).toBe(submitted);
  expect(completed + notCompleted).toBe(enqueued);
  expect(completed + interrupted).toBe(started);
}

test.for(VARIANTS)(
  'a run of $workload, $policy and $queue adds up, and its pool shrinks',
  async (settings) => {
    const run = await start('/api/runs', settings);
    const { summary, pool } = await run.until(({ phase }) => phase === 'finished');
    expectSums(summary);
    expect(summary).toMatchObject({ submitted: settings.tasks, notCompleted: 0 });
    expect(pool.poolSize).toBe(settings.allowCoreThreadTimeOut ? 0 : 1);
  },
);

test.for(VARIANTS)('a run of $workload, $policy and $queue adds up when stopped midway', async (settings) => {
  const run = await start('/api/runs', { ...settings, tasks: 10_000, ratePerSecond: 200, durationMs: 100 });
  await run.until(({ summary }) => summary.completed > 0);
  if (settings.prestart) await run.send({ action: 'shutdown' });
  await run.send({ action: 'shutdownNow' });
  const { summary, pool } = await run.until(({ phase }) => phase === 'stopped');
  expectSums(summary);
  expect(pool.poolSize).toBe(0);
});

test('a thread above the core size is shown starting, working, idle and retiring', async () => {
  const settings = { tasks: 2, durationMs: 1500, keepAliveMs: 1500, queue: 'synchronous' };
  const run = await start('/api/runs', { ...SMALL, ...settings });
  await run.until(({ phase }) => phase === 'finished');
  const shown = new Set(run.frames.flatMap(({ seats }) => seats).filter((seat) => seat !== 'empty'));
  expect([...shown]).toEqual(['starting', 'working', 'idle', 'retiring']);
});

test('prestart starts the core threads that no task needs', async () => {
  for (const [prestart, threads] of [
    [false, 1],
    [true, 2],
  ]) {
    const run = await start('/api/runs', { ...SMALL, tasks: 1, corePoolSize: 2, prestart });
    expect((await run.until(({ phase }) => phase === 'finished')).pool.poolSize).toBe(threads);
  }
});

test.for([
  [{ tasks: 10_001 }, 'tasks: Must be a whole number from 1 to 10,000; got 10001'],
  [{ ratePerSecond: 0.5 }, 'ratePerSecond: Must be a whole number from 1 to 5,000; got 0.5'],
  [{ maximumPoolSize: 1001 }, 'maximumPoolSize: Must be a whole number from 1 to 1,000; got 1001'],
  [{ workload: 'cpu', maximumPoolSize: 17 }, 'from 1 to 16 for CPU work; got 17'],
  [{ workload: 'cpu', durationMs: 251 }, 'from 1 to 250 for CPU work; got 251'],
  [{ allowCoreThreadTimeOut: true, keepAliveMs: 0 }, 'keepAliveMs: Must be above 0 when core threads'],
  [{ queue: 'toString' }, 'queue: Must be one of array, linked'],
  [{ prestart: undefined }, 'prestart: Must be true or false; got nothing'],
  [{ threads: 4 }, 'threads: Is not a setting'],
])('the setting %j is refused by name', async ([change, message]) => {
  const refusal = await answer('/api/runs', { ...SMALL, ...change });
  expect(refusal).toMatch(/^400 /);
  expect(refusal).toContain(message);
});

test('a live change cannot pass the cap on real threads, and a bad command harms no run', async () => {
  const run = await start('/api/runs', { ...SMALL, workload: 'cpu', tasks: 10_000, ratePerSecond: 1 });
  expect(await run.send({ action: 'resize', maximumPoolSize: 17 })).toMatch(/^400 .*16 for CPU work/);
  expect(await run.send({ action: 'faster' })).toMatch(/^400 action must be .*"faster"/);
  expect(await run.send({ action: 'resize', maximumPoolSize: 16 })).toBe('204 ');
  await run.until(({ phase, pool }) => phase === 'running' && pool.maximumPoolSize === 16);
});

test.for([
  ['/api/runs', LONG, 1],
  ['/api/galleries', {}, 2],
])('%s takes two at a time, and another once one is closed', async ([path, body, poolsEach]) => {
  const first = await start(path, body);
  await start(path, body);
  expect(await answer(path, body)).toMatch(/^429 2 are open already/);
  first.close();
  await expect.poll(playground.pools, PATIENCE).toHaveLength(poolsEach);
  await start(path, body);
});

test('requests from a foreign origin are refused, but a link to the page is followed', async () => {
  const own = new URL(playground.url);
  for (const headers of [
    { origin: 'https://example.com' },
    { origin: 'null' },
    { origin: `http://127.0.0.1:${Number(own.port) + 1}` },
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
    { host: `example.com:${own.port}`, origin: `http://example.com:${own.port}` },
  ]) {
    expect(await answer('/api/runs', SMALL, headers)).toMatch(/^403 /);
    expect(await answer('/pictures/1.png', undefined, headers)).toMatch(/^403 /);
  }
  const link = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' };
  expect(await answer('/', undefined, link)).toMatch(/^200 <!doctype html>/);
  expect(await answer('/api/runs', SMALL, { origin: own.origin })).toMatch(/^201 /);
});

test('a malformed request is told what is wrong', async () => {
  expect(await answer('/api/runs', '{')).toBe('400 The body is not JSON');
  expect(await answer('/api/runs', 'null')).toBe('400 The body must be a JSON object');
  expect(await answer('/api/runs', ' '.repeat(100_000))).toMatch(/^413 /);
  expect(await answer('/api/runs', SMALL, { 'content-type': 'text/plain' })).toMatch(/^415 /);
  expect(await answer('/api/runs/gone', { action: 'pause' })).toMatch(/^404 /);
  expect(await answer('/pictures/900.png')).toMatch(/^404 /);
  const gallery = await start('/api/galleries', {});
  expect(await gallery.send({ first: 5, last: 4 })).toBe(
    '400 last must be a whole number from 5 to 899; got 4',
  );
});

test('tiles that come into view overtake those that were queued before them', async () => {
  const gallery = await start('/api/galleries', {});
  await gallery.send({ first: 100, last: 100 });
  // The last to be queued, as the farthest away.
  await gallery.send({ first: 112, last: 112 });
  await gallery.until(({ counters, stages }) => counters.made > 0 && Object.keys(stages).length === 0);

  const order = gallery.frames.flatMap(({ pictures }) => pictures.map(([tile]) => tile));
  expect(order.indexOf(112)).toBeLessThan(order.indexOf(111));
  expect(order.filter((tile) => tile >= 100).sort()).toEqual(Array.from({ length: 25 }, (_, n) => 100 + n));
});

test('a bad flag or a port in use ends the command with the reason', () => {
  const launch = (...args) =>
    spawnSync(process.execPath, [main, ...args], { encoding: 'utf8', timeout: 50_000 });
  const failure = (status, text) => ({ status, stderr: expect.stringContaining(text) });
  expect(launch('--port', '70000')).toMatchObject(failure(2, "from 0 to 65535; got '70000'"));
  expect(launch('--prot', '1')).toMatchObject(failure(2, "'--prot'"));
  expect(launch('--port', new URL(playground.url).port)).toMatchObject(failure(1, 'is in use'));
});
