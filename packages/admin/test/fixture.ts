import http from 'node:http';
import { startAdminServer } from '@threadmill/admin';
import { eventLoop, PoolRegistry, ResizableBlockingQueue, ThreadPoolExecutor } from 'threadmill';
import { expect, onTestFinished } from 'vitest';

export const TOKEN = 'a-test-token';
export const ACTUATOR = '/actuator/threadpool';

export function poolOf(options = {}) {
  const pool = new ThreadPoolExecutor({
    name: 'work',
    corePoolSize: 2,
    maximumPoolSize: 4,
    growth: 'threads-first',
    queue: new ResizableBlockingQueue(10),
    threadFactory: eventLoop(),
    killAfterMs: 0,
    ...options,
  });
  onTestFinished(async () => {
    pool.shutdownNow();
    await pool.awaitTermination();
  });
  return pool;
}

/** On `node:http`, since `fetch` will not send a `Host` of one's choosing. A header set to null is left out. */
export function clientOf(url) {
  const send = (method, path, body, extra = {}) =>
    new Promise((resolve, reject) => {
      const all = Object.entries({ authorization: `Bearer ${TOKEN}`, ...extra });
      const headers = Object.fromEntries(all.filter(([, value]) => value !== null));
      const request = http.request(url + path, { method, headers }, async (response) => {
        const text = Buffer.concat(await response.toArray()).toString();
        const isJson = text !== '' && response.headers['content-type']?.includes('json');
        resolve({
          status: response.statusCode,
          headers: response.headers,
          body: isJson ? JSON.parse(text) : text,
        });
      });
      request.on('error', reject).end(body);
    });
  const get = (path, headers) => send('GET', path, undefined, headers);
  const post = (body, headers) => {
    const raw = typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    return send('POST', `${ACTUATOR}/setThreadPoolFixInfo`, raw, {
      'content-type': 'application/json',
      ...headers,
    });
  };
  const fixInfo = async (threadPoolName = 'work') =>
    (await get(`${ACTUATOR}/getThreadPoolFixInfo?${new URLSearchParams({ threadPoolName })}`)).body;
  return { send, get, post, fixInfo };
}

export async function serve(poolOptions = {}, options = {}) {
  const { registry = new PoolRegistry() } = options;
  const pool = registry.add(poolOf(poolOptions));
  const server = await startAdminServer({ registry, token: TOKEN, ...options });
  onTestFinished(() => server.close());
  return { registry, pool, server, ...clientOf(server.url) };
}

export const refusal = (status, pattern) => ({ status, body: { message: expect.stringMatching(pattern) } });
