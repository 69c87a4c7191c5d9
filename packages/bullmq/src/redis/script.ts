import type { RedisQueueBackend } from 'bullmq';

// At `maxmemory` Redis refuses a command that can take memory, unless its script has written already. Every
// script of ours works then: it only reads and removes, or it removes first.

type Script<R> = (backend: RedisQueueBackend, keys: string[], ...args: (string | number)[]) => Promise<R>;

/** `keys` are the queue's own, by their last part. */
export function script<R>(name: string, lua: string): Script<R> {
  const command = `threadmill:${name}`;
  const defined = new WeakSet<object>();
  return async (backend, keys, ...args) => {
    const client = await backend.client;
    if (!defined.has(client)) client.defineCommand(command, { numberOfKeys: keys.length, lua });
    defined.add(client);
    return client.runCommand(command, [...keys.map((key) => backend.toKey(key)), ...args]) as Promise<R>;
  };
}
