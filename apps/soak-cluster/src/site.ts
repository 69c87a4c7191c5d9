import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { RedisServer } from '../../../packages/bullmq/test/redis-server.js';
import { SlowLink } from '../../../packages/bullmq/test/slow-link.js';
import type { Random } from '../../soak/src/random.js';

/** A Redis and two workers, the second behind a link, and what can befall them. */
export class Site {
  readonly #redis: RedisServer;
  readonly #link: SlowLink;
  readonly #admin: Redis;
  readonly #workers: ChildProcess[] = [];
  readonly addresses: { host: string; port: number }[];

  readonly disturbances: Record<string, (random: Random) => Promise<unknown>> = {
    'killed worker': (random) => this.#startWorker(random(2)),
    restart: async (random) => {
      await this.#redis.kill();
      await delay(random(500));
      await this.#redis.restart();
    },
    'full Redis': async (random) => {
      await this.#admin.config('SET', 'maxmemory', '1');
      await delay(500 + random(1500));
      await this.#admin.config('SET', 'maxmemory', '0');
    },
    'slow link': async (random) => {
      this.#link.up = this.#link.down = 200_000 + random(800_000);
      await delay(500 + random(1500));
      this.#link.up = this.#link.down = Infinity;
    },
    'cut link': async (random) => {
      await delay(random(500));
      this.#link.cut();
    },
  };

  private constructor(redis: RedisServer, link: SlowLink) {
    this.#redis = redis;
    this.#link = link;
    this.addresses = [redis.connection, link.connection];
    this.#admin = new Redis({ ...redis.connection, maxRetriesPerRequest: null, retryStrategy: () => 50 });
    this.#admin.on('error', () => {});
  }

  static async start(): Promise<Site> {
    const redis = await RedisServer.start('--appendonly', 'yes');
    const site = new Site(redis, await SlowLink.open(redis.connection));
    await Promise.all([site.#startWorker(0), site.#startWorker(1)]);
    return site;
  }

  /** What Redis holds. Its clients' buffers and its append-only file's are left out. */
  async size(): Promise<{ megabytes: number; jobs: number }> {
    const [info, jobs] = await Promise.all([
      this.#admin.info('memory'),
      this.#admin.keys('bull:soak:*-[0-9]*'),
    ]);
    const bytes = (name: string): number => Number(new RegExp(`${name}:(\\d+)`).exec(info)?.[1]);
    const held = bytes('used_memory') - bytes('mem_clients_normal') - bytes('mem_aof_buffer');
    return { megabytes: held / 1e6, jobs: jobs.length };
  }

  async close(): Promise<void> {
    for (const worker of this.#workers) worker.kill('SIGKILL');
    this.#admin.disconnect();
    this.#link.close();
    await this.#redis.remove();
  }

  async #startWorker(index: number): Promise<void> {
    this.#workers[index]?.kill('SIGKILL');
    const worker = fork(new URL('./worker.js', import.meta.url), [JSON.stringify(this.addresses[index])]);
    this.#workers[index] = worker;
    const [message] = await Promise.race([once(worker, 'message'), once(worker, 'exit')]);
    if (message !== 'ready') throw new Error('A worker did not start');
  }
}
