import { once } from 'node:events';
import net from 'node:net';
import { createAdminHandler, startAdminServer } from '@threadmill/admin';
import { PoolRegistry } from 'threadmill';
import { afterEach, expect, test, vi } from 'vitest';
import { ACTUATOR, refusal, serve, TOKEN } from './fixture.js';

const READS = [
  'getThreadPools',
  'getThreadPoolFixInfo?threadPoolName=work',
  'getThreadPoolListInfo',
  'getThreadPoolChanges',
]
  .map((route) => `${ACTUATOR}/${route}`)
  .concat('/metrics', '/dashboard.json');
const CHANGE = { threadPoolName: 'work', corePoolSize: 1 };

afterEach(() => vi.restoreAllMocks());

test('without a token the server is on loopback, and read-only', async () => {
  const { server, pool, get, post } = await serve({}, { token: undefined });
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  for (const path of READS) expect((await get(path, { authorization: null })).status).toBe(200);
  expect(await post(CHANGE)).toMatchObject(refusal(403, /read-only/));
  expect(pool.stats().corePoolSize).toBe(2);
});

/** Nothing can really bind while this is in place. */
const forbidListening = () =>
  vi.spyOn(net.Server.prototype, 'listen').mockImplementation(() => {
    throw new Error('listen was called');
  });

test.each([
  '0.0.0.0',
  '::',
  '192.0.2.1',
  '::ffff:192.0.2.1',
  '0',
  '',
  '127.0.0.1.example',
  'localhost.example',
])('without a token it refuses to bind to %j', async (host) => {
  const listen = forbidListening();
  await expect(startAdminServer({ registry: new PoolRegistry(), host })).rejects.toThrow(/^host must be/);
  expect(listen).not.toHaveBeenCalled();
});

test.each([
  [{ host: '192.0.2.1', token: TOKEN }, '192.0.2.1'],
  [{ host: '::1' }, '::1'],
  [{ host: 'localhost' }, '127.0.0.1'],
  [{ token: TOKEN }, '127.0.0.1'],
])('with %j it asks to listen on %s', async (options, address) => {
  const listen = forbidListening();
  await expect(startAdminServer({ registry: new PoolRegistry(), ...options })).rejects.toThrow(
    'listen was called',
  );
  expect(listen).toHaveBeenCalledWith(0, address);
});

test.each([
  null,
  'Bearer',
  'Bearer wrong',
  `Bearer ${TOKEN}x`,
  `Bearer ${TOKEN.slice(0, -1)}`,
  TOKEN,
  `Basic ${TOKEN}`,
])('with a token, Authorization: %s gets no data and changes nothing', async (authorization) => {
  const { pool, get, post } = await serve();
  const unauthorized = { status: 401, headers: { 'www-authenticate': 'Bearer' } };
  for (const path of READS) expect(await get(path, { authorization })).toMatchObject(unauthorized);
  expect(await post(CHANGE, { authorization })).toMatchObject(unauthorized);
  expect(pool.stats().corePoolSize).toBe(2);
});

test("the page needs no token, holds no data, and carries a strict policy and uPlot's licence", async () => {
  const { get } = await serve({ name: 'private-pool' });
  const { status, headers, body } = await get('/', { authorization: null });
  expect(status).toBe(200);
  expect(body).not.toMatch(new RegExp(`private-pool|${TOKEN}`));
  expect(body).toMatch(/uPlot[^]*Leon Sorokin[^]*Permission is hereby granted/);
  expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'sha256-/);
  expect(headers['content-security-policy']).not.toContain('unsafe');
});

test('a foreign Origin is refused, even with the token', async () => {
  const { server, pool, get, post } = await serve({}, { allowedOrigins: ['https://ops.example'] });
  for (const origin of ['https://other.example', 'null', 'http://127.0.0.1:1', `${server.url}.example`, '']) {
    expect(await get('/metrics', { origin })).toMatchObject(refusal(403, /Origin/));
    expect(await post(CHANGE, { origin })).toMatchObject(refusal(403, /Origin/));
  }
  expect(pool.stats().corePoolSize).toBe(2);
  for (const origin of [server.url, 'https://ops.example'])
    expect((await post(CHANGE, { origin })).body).toBe(true);
  expect((await post(CHANGE, { origin: 'https://app.example', host: 'app.example:443' })).body).toBe(true);
});

test('without a token, a foreign Host is refused', async () => {
  const { get } = await serve({}, { token: undefined });
  for (const host of [
    'other.example',
    'localhost.example:80',
    '127.0.0.1.example',
    'localhost:1@other.example',
  ]) {
    for (const path of ['/', ...READS]) expect(await get(path, { host })).toMatchObject(refusal(403, /Host/));
  }
  for (const host of ['localhost', 'LOCALHOST:9000', '[::1]:9000']) {
    expect((await get('/metrics', { host })).status).toBe(200);
  }
});

test.each([
  [{ registry: undefined }, /registry must be a PoolRegistry/],
  [{ token: '' }, /token must not be empty/],
  [{ token: 'secret\n' }, /^token must be visible ASCII(?!.*secret)/],
  [{ token: 1234 }, /token must be a string/],
  [{ basePath: 'admin' }, /basePath .* got 'admin'/],
  [{ poolSizeCeiling: 0 }, /poolSizeCeiling .* got 0/],
  [{ allowedOrigins: ['ops.example'] }, /allowedOrigins .* got 'ops.example'/],
  [{ port: '80' }, /port.*'80'/],
  [{ ceiling: 4 }, /no option 'ceiling'/],
])('%j is refused by name', async (options, message) => {
  forbidListening();
  expect(() => createAdminHandler({ registry: new PoolRegistry(), ...options })).toThrow(message);
  await expect(startAdminServer({ registry: new PoolRegistry(), ...options })).rejects.toThrow(message);
});

test('a port that is taken fails the start', async () => {
  const { registry, server } = await serve();
  const port = Number(new URL(server.url).port);
  await expect(startAdminServer({ registry, port })).rejects.toMatchObject({ code: 'EADDRINUSE' });
});

test('an upload that stalls or breaks off changes nothing, and does not hold up close()', async () => {
  const { server, pool, get } = await serve();
  const upload = async () => {
    const socket = net.connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => {});
    const headers = `Host: localhost\r\nAuthorization: Bearer ${TOKEN}\r\nContent-Length: 999\r\nExpect: 100-continue`;
    socket.write(
      `POST ${ACTUATOR}/setThreadPoolInfo HTTP/1.1\r\n${headers}\r\n\r\n${JSON.stringify(CHANGE)}`,
    );
    await once(socket, 'data');
    return socket;
  };
  (await upload()).destroy();
  await upload();
  expect((await get('/metrics')).status).toBe(200);
  await Promise.all([server.close(), server.close()]);
  expect(pool.stats().corePoolSize).toBe(2);
});
