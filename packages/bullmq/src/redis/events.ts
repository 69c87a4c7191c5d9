import type { RedisQueueBackend } from 'bullmq';
import { script } from './script.js';

const lastId = script<string>(
  'lastId',
  `local last = redis.call('XREVRANGE', KEYS[1], '+', '-', 'COUNT', 1)[1]
  return last and last[1] or '0-0'`,
);

/** It names two keys, so that it is refused wherever BullMQ's scripts would be: in a cluster with no hash tag. */
export function lastEventId(backend: RedisQueueBackend): Promise<string> {
  return lastId(backend, ['events', 'meta']);
}

/** An event's `fields` alternate between names and values. */
export function fieldOf(fields: string[], name: string): string | undefined {
  for (let at = 0; at < fields.length; at += 2) if (fields[at] === name) return fields[at + 1];
  return undefined;
}
