import { once } from 'node:events';
import http from 'node:http';
import { createAdminHandler } from '@threadmill/admin';
import express from 'express';
import Fastify from 'fastify';
import { PoolRegistry } from 'threadmill';
import { expect, onTestFinished, test } from 'vitest';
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
  return { pool, app: clientOf(url), admin: clientOf(`${url}/admin`) };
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
