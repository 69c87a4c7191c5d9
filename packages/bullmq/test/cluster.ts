import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { BullMqExecutor, serveTasks } from '@threadmill/bullmq';
import { Queue } from 'bullmq';
import { Cluster, Redis } from 'ioredis';
import { newFixedThreadPool, taskModule } from 'threadmill';
import { afterAll, beforeAll, onTestFinished, vi } from 'vitest';
import { findTool, testWith } from '../../../tooling/required-tools.js';
import { freePort, RedisServer } from './redis-server.js';
import { SlowLink } from './slow-link.js';

export const tasks = taskModule(new URL('./tasks.js', import.meta.url));

export const test = testWith('redis-server');

/** One server for the enclosing suite. Gives the function that makes a new queue on it. */
export function sharedRedis() {
  let redis;
  beforeAll(async () => {
    if (findTool('redis-server')) redis = await RedisServer.start();
  });
  afterAll(() => redis?.remove());
  return () => cluster(redis);
}

/** A queue on a server of this test's own. */
export async function ownRedis(...args) {
  const redis = await RedisServer.start(...args);
  onTestFinished(() => redis.remove());
  return cluster(redis);
}

/** A Redis Cluster of one node. Gives a queue on it, and the function that makes a client. */
export async function ownRedisCluster() {
  const bus = ['--cluster-port', String(await freePort())];
  const place = await ownRedis('--cluster-enabled', 'yes', '--cluster-announce-ip', '127.0.0.1', ...bus);
  const admin = place.client();
  await admin.cluster('ADDSLOTS', ...numbers(16384));
  await vi.waitUntil(async () => (await admin.cluster('INFO')).includes('state:ok'), { timeout: 30_000 });
  function clusterClient(redisOptions = {}) {
    const client = new Cluster([place.redis.connection], { redisOptions }).on('error', () => {});
    onTestFinished(() => client.disconnect());
    return client;
  }
  return { ...place, clusterClient };
}

/** For state that no event tells of. */
export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

export const numbers = (count) => [...Array(count).keys()];

export const failureOf = (future) =>
  future.then(
    (value) => Promise.reject(new Error(`It succeeded with ${value}`)),
    (error) => error,
  );

/** Submits a task that reports progress when it starts, and waits for that. */
export async function started(executor, task, options = {}) {
  let future;
  const pid = await new Promise((onProgress, reject) => {
    future = executor.submit(task, { ...options, onProgress });
    future.catch(reject);
  });
  return { future, pid };
}

/** Everything that this makes is ended with the test. */
function cluster(redis) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'threadmill-'));
  onTestFinished(() => fs.rmSync(dir, { recursive: true }));
  const place = { queueName: randomUUID(), connection: redis.connection };
  const options = { ...place, modules: { tasks } };
  return {
    redis,
    dir,
    options,
    /** A file for tasks to wait for or to write lines to. */
    file() {
      const name = path.join(dir, randomUUID());
      const lines = () => (fs.existsSync(name) ? fs.readFileSync(name, 'utf8').split('\n').slice(0, -1) : []);
      return { name, lines, open: () => fs.writeFileSync(name, '') };
    },
    executor(more = {}) {
      const executor = new BullMqExecutor({ ...options, ...more });
      onTestFinished(() => executor.detach());
      return executor;
    },
    async serve(pool = newFixedThreadPool(1), more = {}) {
      const server = await serveTasks({ ...options, executor: pool, ...more });
      onTestFinished(async () => {
        pool.shutdownNow();
        await server.close();
      });
      return server;
    },
    async workerProcess(more = {}) {
      const settings = JSON.stringify({ ...place, threads: 1, stallMs: 1000, ...more });
      const child = fork(new URL('./worker-process.js', import.meta.url), [settings], { execArgv: [] });
      onTestFinished(() => void child.kill('SIGKILL'));
      await once(child, 'message');
      return child;
    },
    key: (name) => `bull:${place.queueName}:${name}`,
    client(more = {}) {
      const client = new Redis({ ...redis.connection, ...more }).on('error', () => {});
      onTestFinished(() => client.disconnect());
      return client;
    },
    async slowLink(rates = {}) {
      const link = await SlowLink.open(redis.connection);
      onTestFinished(() => link.close());
      return Object.assign(link, rates);
    },
    /** BullMQ's own view. */
    queue() {
      const queue = new Queue(place.queueName, { connection: place.connection, skipMetasUpdate: true });
      queue.on('error', () => {});
      onTestFinished(() => queue.getBackend().close(true));
      return queue;
    },
  };
}
