import type { Job, RedisQueueBackend } from 'bullmq';
import { Channel } from '../redis/channel.js';
import { script } from '../redis/script.js';

/** With no ids it looks at every active job. */
const prolong = script(
  'prolongLocks',
  `local base, stallMs, ids, ours = ARGV[1], ARGV[2], cjson.decode(ARGV[3]), {}
  for _, token in ipairs(cjson.decode(ARGV[4])) do ours[token] = true end
  if #ids == 0 then ids = redis.call('LRANGE', KEYS[1], 0, -1) end
  for _, id in ipairs(ids) do
    local lock = base .. id .. ':lock'
    if ours[redis.call('GET', lock)] then
      redis.call('PEXPIRE', lock, stallMs)
      redis.call('SREM', KEYS[2], id)
    end
  end`,
);

/**
 * Locks again the jobs whose locks ran out while Redis was away, unless they have stalled or been started again
 * since.
 */
const relock = script(
  'relock',
  `local base, stallMs = ARGV[1], ARGV[2]
  for _, job in ipairs(cjson.decode(ARGV[3])) do
    local id, token, starts = unpack(job)
    local key = base .. id
    if redis.call('EXISTS', key .. ':lock') == 0 and tonumber(redis.call('HGET', key, 'ats')) == starts
      and redis.call('LPOS', KEYS[1], id) then
      redis.call('SREM', KEYS[2], id)
      redis.call('SET', key .. ':lock', token, 'PX', stallMs)
    end
  end`,
);

interface Transfer {
  readonly token: string;
  /** It was under way at the last renewal too. */
  slow: boolean;
}

/**
 * Keeps a worker's hold on its jobs. BullMQ's own renewal is refused by a full Redis, waits behind a large
 * value on the worker's connection, and leaves out a job while it or its result is on the way.
 */
export class Locks {
  readonly held = new Set<Job>();
  readonly #transfers = new Set<Transfer>();
  /** Its owner listens to it. */
  readonly channel: Channel;
  readonly #stallMs: number;
  readonly renewEveryMs: number;

  /** `jobs` is the connection that jobs and results travel on. */
  constructor(jobs: RedisQueueBackend, stallMs: number) {
    this.channel = new Channel(jobs.client);
    this.#stallMs = stallMs;
    this.renewEveryMs = stallMs / 4;
  }

  /** For a command that can bring a job, which is locked with `token` before we know its id. */
  async transfer<T>(token: string, command: Promise<T>): Promise<T> {
    const transfer = { token, slow: false };
    this.#transfers.add(transfer);
    try {
      return await this.channel.ask(command);
    } finally {
      this.#transfers.delete(transfer);
    }
  }

  /** `backend` is another connection than the jobs'. */
  async renew(backend: RedisQueueBackend): Promise<void> {
    // No result would get through, so other workers should have the jobs.
    if (this.channel.isStuck) return;
    const slow = [...this.#transfers].filter((transfer) => transfer.slow);
    for (const transfer of this.#transfers) transfer.slow = true;
    const tokens = [...this.held, ...slow].map(({ token }) => token);
    if (tokens.length === 0) return;
    const ids = slow.length > 0 ? [] : [...this.held].map(({ id }) => id);
    const lists = [JSON.stringify(ids), JSON.stringify(tokens)];
    await prolong(backend, ['active', 'stalled'], backend.toKey(''), this.#stallMs, ...lists);
    if (this.held.size > 0) await this.regain(backend, [...this.held]);
  }

  async regain(backend: RedisQueueBackend, jobs: Job[]): Promise<void> {
    const claims = JSON.stringify(jobs.map(({ id, token, attemptsStarted }) => [id, token, attemptsStarted]));
    await relock(backend, ['active', 'stalled'], backend.toKey(''), this.#stallMs, claims);
  }
}
