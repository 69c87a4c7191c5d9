import {
  ArrayBlockingQueue,
  LinkedBlockingQueue,
  ResizableBlockingQueue,
  SynchronousQueue,
} from 'threadmill';
import { expect, test } from 'vitest';
import { ACTUATOR, poolOf, refusal, serve } from './fixture.js';

const work = (fields) => ({ threadPoolName: 'work', ...fields });
const ACCEPTED = { status: 200, body: true };

test('the three reads have the shapes that Spring users know', async () => {
  const { registry, pool, get, fixInfo } = await serve();
  const odd = 'a b&c/é+';
  registry.add(poolOf({ name: odd, queue: new LinkedBlockingQueue() }));
  await pool.submit(() => 1);
  pool.submit(() => new Promise(() => {}));

  expect((await get(`${ACTUATOR}/getThreadPools`)).body).toEqual(['work', odd]);
  const sizes = { corePoolSize: 2, maximumPoolSize: 4, queueCapacity: 10 };
  expect(await fixInfo()).toEqual(work({ ...sizes, queueType: 'ResizableBlockingQueue' }));
  expect(await fixInfo(odd)).toMatchObject({ queueType: 'LinkedBlockingQueue', queueCapacity: 0 });
  const [{ runMs, poolSize, largestPoolSize }] = registry.snapshot();
  const counts = { completedTaskCount: 1, active: 1, task: 2, queueSize: 0, rejectedCount: 0 };
  expect((await get(`${ACTUATOR}/getThreadPoolListInfo`)).body).toMatchObject([
    work({
      ...sizes,
      ...counts,
      poolSize,
      largestPoolSize,
      keepAliveTime: 60_000,
      activePercent: '25%',
      avgDiff: runMs.mean,
      runMs,
    }),
    { threadPoolName: odd, avgDiff: 0, activePercent: '0%', queueCapacity: 0 },
  ]);
});

test("/metrics is the registry's text", async () => {
  const { registry, get } = await serve();
  const headers = { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' };
  expect(await get('/metrics')).toMatchObject({ status: 200, headers, body: registry.toPrometheus() });
});

test.each(['setThreadPoolFixInfo', 'setThreadPoolInfo'])('%s changes the pool, on record', async (route) => {
  const { pool, get, send } = await serve();
  const current = { corePoolSize: 8, maximumPoolSize: 9, queueCapacity: 50, keepAliveTime: 5 };
  expect(await send('POST', `${ACTUATOR}/${route}`, JSON.stringify(work(current)))).toMatchObject(ACCEPTED);
  expect(pool.stats()).toMatchObject({
    corePoolSize: 8,
    maximumPoolSize: 9,
    queueCapacity: 50,
    keepAliveMs: 5,
  });
  const previous = { corePoolSize: 2, maximumPoolSize: 4, queueCapacity: 10, keepAliveTime: 60_000 };
  expect((await get(`${ACTUATOR}/getThreadPoolChanges`)).body).toEqual([
    work({ time: expect.any(Number), previous, current }),
  ]);
});

test.each([
  ['an unbounded queue', () => ({ queue: new LinkedBlockingQueue() })],
  ['a queue of fixed size', () => ({ queue: new ArrayBlockingQueue(3) })],
  ['a queue that holds nothing', () => ({ queue: new SynchronousQueue() })],
  [
    'sizes above the ceilings',
    () => ({ corePoolSize: 900, maximumPoolSize: 999, queue: new ResizableBlockingQueue(2e6) }),
  ],
])('what was read of a pool with %s can be posted back, and changes nothing', async (_what, options) => {
  const { registry, post, fixInfo } = await serve(options());
  expect(await post(await fixInfo())).toMatchObject(ACCEPTED);
  expect(registry.recentChanges()).toEqual([]);
});

test('posting back undoes a change, even to above the ceilings', async () => {
  const { pool, post, fixInfo } = await serve({
    maximumPoolSize: 999,
    queue: new ResizableBlockingQueue(Infinity),
  });
  const original = await fixInfo();
  expect(await post(work({ maximumPoolSize: 3, queueCapacity: 5 }))).toMatchObject(ACCEPTED);
  expect(await post(work({ maximumPoolSize: 1_000 }))).toMatchObject(refusal(400, /at most 999/));
  expect(await post(original)).toMatchObject(ACCEPTED);
  expect(pool.stats()).toMatchObject({ maximumPoolSize: 999, queueCapacity: Infinity });
});

test('the ceilings can be set and lifted', async () => {
  const { pool, post } = await serve({}, { poolSizeCeiling: 6, queueCapacityCeiling: Infinity });
  expect(await post(work({ maximumPoolSize: 7 }))).toMatchObject(refusal(400, /at most 6.*poolSizeCeiling/));
  expect(await post(work({ maximumPoolSize: 6, queueCapacity: 0 }))).toMatchObject(ACCEPTED);
  expect(pool.stats().queueCapacity).toBe(Infinity);
});

test('a keep-alive without end survives JSON both ways', async () => {
  const { pool, get, post } = await serve({ keepAliveMs: Infinity });
  const [{ keepAliveTime }] = (await get(`${ACTUATOR}/getThreadPoolListInfo`)).body;
  expect(keepAliveTime).toBe(Number.MAX_SAFE_INTEGER);
  for (const forever of [keepAliveTime, 'Infinity']) {
    pool.configure({ keepAliveMs: 1 });
    await post(work({ keepAliveTime: forever }));
    expect(pool.stats().keepAliveMs).toBe(Infinity);
  }
});

const text = '{"threadPoolName":"café","corePoolSize":" 3 ","keepAliveTime":"1.5e3"}\r\n';
const utf16 = (source) => Buffer.from(source, 'utf16le');

test.each([
  ['UTF-8', text],
  ['UTF-8 with a mark', `\ufeff${text}`],
  ['UTF-16LE with a mark', utf16(`\ufeff${text}`)],
  ['UTF-16BE with a mark', utf16(`\ufeff${text}`).swap16()],
  ['UTF-16LE', utf16(text)],
  ['UTF-16BE', utf16(text).swap16()],
  ['declared Latin-1', Buffer.from(text, 'latin1'), 'application/json; charset=ISO-8859-1'],
  ['what curl calls a form', text, 'application/x-www-form-urlencoded'],
  ['exactly 16 KB', text.padEnd(16_383)],
])('quoted numbers are read from a body in %s', async (_form, body, type = 'application/json') => {
  const { pool, post } = await serve({ name: 'café' });
  expect(await post(body, { 'content-type': type })).toMatchObject(ACCEPTED);
  expect(pool.stats()).toMatchObject({ corePoolSize: 3, keepAliveMs: 1_500 });
});

test('a body declared as windows-1252 has its euro sign and its curly quotes', async () => {
  const { pool, post } = await serve({ name: '“€”' });
  const body = Buffer.from('{ "threadPoolName": "\x93\x80\x94", "corePoolSize": 3 }', 'latin1');
  expect(await post(body, { 'content-type': 'application/json; charset=windows-1252' })).toMatchObject(
    ACCEPTED,
  );
  expect(pool.stats().corePoolSize).toBe(3);
});

test('a name in another Unicode form, or padded, finds its pool unless two pools fit', async () => {
  const { registry, fixInfo } = await serve({ name: 'café' });
  const pasted = ' café'.normalize('NFD');
  expect((await fixInfo(pasted)).threadPoolName).toBe('café');
  registry.add(poolOf({ name: 'café ' }));
  expect((await fixInfo(pasted)).status).toBe(404);
  expect((await fixInfo('café ')).threadPoolName).toBe('café ');
});

const withKeepAlive = (fields) => work({ keepAliveTime: 7, ...fields });

test.each([
  [withKeepAlive({ corePoolSize: 5 }), 400, /corePoolSize \(5\) must not be above maximumPoolSize \(4\)/],
  [withKeepAlive({ corePoolSize: -1 }), 400, /corePoolSize .* got -1/],
  [withKeepAlive({ maximumPoolSize: 4.5 }), 400, /maximumPoolSize .* got 4.5/],
  [withKeepAlive({ maximumPoolSize: 257 }), 400, /maximumPoolSize must be at most 256/],
  [withKeepAlive({ queueCapacity: 1_000_001 }), 400, /queueCapacity must be at most 1000000/],
  [withKeepAlive({ queueCapacity: 0 }), 400, /queueCapacityCeiling.*no bound/],
  [withKeepAlive({ queueCapacity: -1 }), 400, /queueCapacity .* got -1/],
  ...[null, true, [3], '', ' ', '0x3', '3 threads', '1,000', '1.000'].map((corePoolSize) => [
    withKeepAlive({ corePoolSize }),
    400,
    /corePoolSize must be a number/,
  ]),
  [withKeepAlive({ queueType: 'DelayQueue' }), 400, /queueType cannot change/],
  [withKeepAlive({ maxPoolSize: 5 }), 400, /no field 'maxPoolSize'/],
  [work({ corePoolSize: 1, keepAliveTime: -1 }), 400, /keepAliveTime .* got -1/],
  ['{"threadPoolName":"work","__proto__":{"corePoolSize":1}}', 400, /no field '__proto__'/],
  [{ corePoolSize: 1 }, 400, /threadPoolName/],
  [{ threadPoolName: 'constructor' }, 404, /no pool named 'constructor'/],
  ['', 400, /empty/],
  ['null', 400, /JSON object/],
  [[work()], 400, /JSON object/],
  ['{"threadPoolName":', 400, /not valid JSON/],
  [Buffer.from(text, 'latin1'), 400, /UTF-8/],
])('bad body %# is refused with its cause, and nothing is applied', async (body, status, message) => {
  const { pool, post } = await serve();
  const before = pool.stats();
  expect(await post(body)).toMatchObject(refusal(status, message));
  expect(pool.stats()).toEqual(before);
});

test('a queue of fixed size refuses the whole change', async () => {
  const { pool, post } = await serve({ queue: new ArrayBlockingQueue(3) });
  const answer = await post(work({ corePoolSize: 3, queueCapacity: 4 }));
  expect(answer).toMatchObject(refusal(400, /ResizableBlockingQueue/));
  expect(pool.stats().corePoolSize).toBe(2);
});

test.each([16_385, 3_000_000])('a body of %d bytes gets a 413, declared or not', async (size) => {
  const { pool, post } = await serve();
  const body = JSON.stringify(work({ corePoolSize: 1 })).padEnd(size);
  expect(await post(body)).toMatchObject(refusal(413, /16 KB/));
  expect(await post(body, { 'transfer-encoding': 'chunked' })).toMatchObject(refusal(413, /16 KB/));
  expect(pool.stats().corePoolSize).toBe(2);
});

test('a wrong name, path or method gets a JSON answer', async () => {
  const { get, send } = await serve();
  expect(await get(`${ACTUATOR}/getThreadPoolFixInfo`)).toMatchObject(refusal(400, /threadPoolName/));
  expect(await get(`${ACTUATOR}/getThreadPoolFixInfo?threadPoolName=%`)).toMatchObject(refusal(404, /'%'/));
  expect(await get('//%zz')).toMatchObject(refusal(404, /no route/));
  expect(await get(`${ACTUATOR}/setThreadPoolInfo`)).toMatchObject({
    status: 405,
    headers: { allow: 'POST' },
  });
  expect(await send('HEAD', '/metrics')).toMatchObject({ status: 200, body: '' });
});
