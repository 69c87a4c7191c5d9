import { once } from 'node:events';
import http from 'node:http';
import { gzipSync } from 'node:zlib';
import { createAdminHandler } from '@threadmill/admin';
import express from 'express';
import Fastify from 'fastify';
import { PoolRegistry } from 'threadmill';
import { describe, expect, onTestFinished, test } from 'vitest';
import { clientOf, poolOf, refusal, TOKEN } from './fixture.js';

const own = (_request, response) => response.end('own');

function inExpress(...parsers) {
  return (options) => {
    const app = express();
    for (const parser of parsers) app.use(parser);
    return http.createServer(app.use('/admin', createAdminHandler(options)).use(own));
  };
}

const HOSTS = {
  'node:http': (options) => {
    const admin = createAdminHandler({ ...options, basePath: '/admin/' });
    return http.createServer((request, response) => admin(request, response, () => own(request, response)));
  },
  Express: inExpress(),
  'Express, after express.json()': inExpress(express.json()),
  'Express, after express.raw()': inExpress(express.raw({ type: '*/*' })),
  'Express, after express.text()': inExpress(express.text({ type: '*/*' })),
  'Express, after express.urlencoded()': inExpress(express.urlencoded()),
  'a Fastify route': async (options) => {
    const admin = createAdminHandler({ ...options, basePath: '/admin' });
    const app = Fastify().all('/*', ({ raw }, reply) => {
      reply.hijack();
      admin(raw, reply.raw, () => own(raw, reply.raw));
    });
    await app.ready();
    return app.server;
  },
  "Fastify's preHandler hook": async (options) => {
    const admin = createAdminHandler({ ...options, basePath: '/admin' });
    const app = Fastify().addHook('preHandler', (request, reply, done) =>
      admin(request.raw, reply.raw, done),
    );
    await app.all('/*', async () => 'own').ready();
    return app.server;
  },
  Fastify: async (options) => {
    const admin = createAdminHandler({ ...options, basePath: '/admin' });
    const app = Fastify();
    app.addHook('onRequest', (request, reply, done) => admin(request.raw, reply.raw, done));
    app.get('/*', async () => 'own');
    await app.ready();
    return app.server;
  },
};

async function mount(host) {
  const registry = new PoolRegistry();
  const pool = registry.add(poolOf());
  const server = await host({ registry, token: TOKEN });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  return { registry, pool, url, app: clientOf(url), admin: clientOf(`${url}/admin`) };
}

test.each(Object.keys(HOSTS))('under a prefix in %s it serves its routes and no others', async (name) => {
  const { pool, app, admin } = await mount(HOSTS[name]);
  for (const path of ['', '/', '/?x=1']) expect((await admin.get(path)).body).toContain('<!doctype html>');
  expect((await admin.get('/metrics')).body).toContain('executor_active_threads{name="work"} 0');
  expect((await admin.get('/metrics', { authorization: null })).status).toBe(401);

  const change = { ...(await admin.fixInfo()), corePoolSize: '3' };
  expect((await admin.post(change)).body).toBe(true);
  expect(pool.stats().corePoolSize).toBe(3);
  expect((await admin.post(JSON.stringify(change).padEnd(20_000))).status).toBe(413);
  expect((await admin.post({ ...change, corePoolSize: 5 })).status).toBe(400);

  for (const path of ['/', '/metrics', '/administrator', '/admin/other']) {
    expect((await app.get(path, { authorization: null, origin: 'https://other.example' })).body).toBe('own');
  }
});

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

describe.each([false, true])('after express.urlencoded({ extended: %s })', (extended) => {
  const host = inExpress(express.urlencoded({ extended }));

  test.each(['images', 'a+b & c=d', '100%25 café', 'x[0]'])(
    'JSON that curl calls a form retunes %s',
    async (name) => {
      const { registry, admin } = await mount(host);
      const pool = registry.add(poolOf({ name }));
      expect((await admin.post({ threadPoolName: name, corePoolSize: 3 }, FORM)).body).toBe(true);
      expect(pool.stats().corePoolSize).toBe(3);
    },
  );

  test('a real form is read as the parser has it', async () => {
    const { admin } = await mount(host);
    expect((await admin.post('threadPoolName=work&corePoolSize=3', FORM)).body).toBe(true);
  });
});

test('a compressed body gets a 415, unless a parser has inflated it', async () => {
  const body = gzipSync(JSON.stringify({ threadPoolName: 'work', corePoolSize: 3 }));
  const post = async (host) => (await mount(host)).admin.post(body, { 'content-encoding': 'gzip' });
  expect(await post(inExpress())).toMatchObject({
    ...refusal(415, /gzip/),
    headers: { 'accept-encoding': 'identity' },
  });
  expect((await post(inExpress(express.json()))).body).toBe(true);
});

test.each(['node:http', 'Express'])('in %s a target may be a whole URL, whose host counts', async (name) => {
  const { url } = await mount(({ registry }) => HOSTS[name]({ registry }));
  const statusOf = async (path) => (await once(http.get(url, { path }), 'response'))[0].resume().statusCode;
  expect(await statusOf(`${url}/admin/actuator/threadpool/getThreadPoolFixInfo?threadPoolName=work`)).toBe(
    200,
  );
  expect(await statusOf(`${url}/admin`)).toBe(200);
  expect(await statusOf('http://other.example/admin/metrics')).toBe(403);
});

test('a body that the host has thrown away gets an error, not a hang', async () => {
  const { admin } = await mount(inExpress((request, _response, next) => request.resume().on('end', next)));
  expect(await admin.post({ threadPoolName: 'work' })).toMatchObject(refusal(500, /already read the body/));
});

test.each([
  ['192.0.2.1', 403],
  ['::ffff:127.0.0.1', 200],
  [undefined, 200],
])('without a token, a socket that gives its peer as %s gets a %d', async (value, status) => {
  const { admin } = await mount(({ registry }) =>
    http
      .createServer(createAdminHandler({ registry, basePath: '/admin' }))
      .on('connection', (socket) => Object.defineProperty(socket, 'remoteAddress', { value })),
  );
  expect((await admin.get('/metrics')).status).toBe(status);
});
