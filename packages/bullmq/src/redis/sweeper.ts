import type { JobsOptions, RedisQueueBackend } from 'bullmq';
import { script } from './script.js';

export const DEFAULT_KEEP_MS = 600_000;
/** BullMQ rounds an age up to whole seconds. With this on top, a job is still gone under 2 s late. */
export const SWEEP_MS = 750;

/**
 * Removes what is older than the shortest age that the jobs at either end of each finished set ask for, or
 * `shortest` if that is less. With no finished job it goes by `usual`. An age of -1 means for ever.
 */
const removeExpired = script<[age: number, more: number]>(
  'sweep',
  `local base, now, shortest, usual = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
  local SAMPLE, BATCH = 32, 1000
  local age, executors, empty = shortest, {}, true
  for set, option in ipairs({ 'removeOnComplete', 'removeOnFail' }) do
    for _, range in ipairs({ 'ZRANGE', 'ZREVRANGE' }) do
      for _, id in ipairs(redis.call(range, KEYS[set], 0, SAMPLE - 1)) do
        -- An id is its executor's and a count, and one executor's jobs all ask for the same.
        local executor = string.match(id, '^(.*)-%d+$') or id
        if not executors[executor] then
          executors[executor], empty = true, false
          local keep = cjson.decode(redis.call('HGET', base .. id, 'opts') or '{}')[option]
          local asked = type(keep) == 'table' and tonumber(keep.age)
          if asked and (age < 0 or asked * 1000 < age) then age = asked * 1000 end
        end
      end
    end
  end
  if empty and age < 0 then age = usual end
  if age < 0 then return { -1, 0 } end

  -- Workers' clocks stamp jobs, and Redis's stamps events. Where clocks differ, late is better than early.
  local time = redis.pcall('TIME')
  local redisNow = time[1] and time[1] * 1000 + math.floor(time[2] / 1000) or now
  local more = 0
  for set = 1, 2 do
    local ids = redis.call('ZRANGEBYSCORE', KEYS[set], '-inf', math.min(now, redisNow) - age, 'LIMIT', 0, BATCH)
    for _, id in ipairs(ids) do
      local key = base .. id
      redis.call('DEL', key, key .. ':logs', key .. ':dependencies', key .. ':processed', key .. ':failed',
        key .. ':unsuccessful')
    end
    if #ids > 0 then redis.call('ZREM', KEYS[set], unpack(ids)) end
    if #ids == BATCH then more = 1 end
  end
  redis.call('XTRIM', KEYS[3], 'MINID', string.format('%.0f', math.max(redisNow - age, 0)))
  return { age, more }`,
);

const FOR_EVER = -1;

function ageOf({ removeOnComplete: keep }: JobsOptions): number {
  return typeof keep === 'object' && 'age' in keep && keep.age ? keep.age * 1000 : FOR_EVER;
}

/**
 * Expires a queue's finished jobs and its events, which hold a copy of each result. BullMQ removes a job only
 * when another finishes, and events only by count, so a quiet or a full Redis would keep them all.
 */
export class Sweeper {
  /** The age that last applied. Events can outlast the last job that could tell it. */
  #usualMs: number;
  /** The shortest age of the jobs that finished here and have yet to go. Others may hide them from a sweep. */
  #shortestMs = FOR_EVER;
  #shortestUntil = 0;

  constructor(options?: JobsOptions) {
    this.#usualMs = options ? ageOf(options) : DEFAULT_KEEP_MS;
  }

  finished(options: JobsOptions): void {
    const ageMs = ageOf(options);
    const now = Date.now();
    if (ageMs === FOR_EVER || (ageMs > this.#shortestMs && now < this.#shortestUntil)) return;
    this.#shortestMs = ageMs;
    this.#shortestUntil = now + ageMs + 2 * SWEEP_MS;
  }

  async sweep(backend: RedisQueueBackend): Promise<void> {
    for (let more = 1; more;) {
      const now = Date.now();
      const ages = [now < this.#shortestUntil ? this.#shortestMs : FOR_EVER, this.#usualMs];
      const keys = ['completed', 'failed', 'events'];
      [this.#usualMs, more] = await removeExpired(backend, keys, backend.toKey(''), now, ...ages);
    }
  }
}
