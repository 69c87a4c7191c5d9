import type { Socket } from 'node:net';
import { badType, checkName, isThenable, show } from '@threadmill/core/internal';
import {
  createNodeRedisClient,
  createRedisBackend,
  type ConnectionOptions,
  type IRedisClient,
  type RedisOptions,
} from 'bullmq';
import type { Cluster } from 'ioredis';
import { SetupError } from './refusal.js';

/** How a side reconnects. */
interface Retries {
  retryStrategy(tries: number): number | null;
  reconnectOnError?(error: Error): boolean;
}

/** The user's `connection`, as a pattern for connections of our own. */
export interface Connector {
  /** Only then can we see a connection's socket, and keep it from holding the process. */
  readonly isIoredis: boolean;
  /** What to give BullMQ. Throws a `SetupError` if the address cannot be read. */
  pattern(retries: Retries): ConnectionOptions;
}

/** These win over the user's: reads block and large values take long, and BullMQ reads replies in one shape. */
const FIXED = {
  maxRetriesPerRequest: null,
  enableOfflineQueue: true,
  autoResendUnfulfilledCommands: true,
  enableAutoPipelining: false,
  commandTimeout: undefined,
  socketTimeout: undefined,
  blockingTimeout: undefined,
  stringNumbers: false,
  replyMapping: 'legacy',
  // ioredis holds the process for this long after it closes a socket that was already dead.
  disconnectTimeout: 100,
  // And for this long after it closes a connection to a Redis that is loading its data.
  maxLoadingRetryTime: 500,
} as const;

/** With a client for a pattern, BullMQ would share it, and duplicate it only for connections that block. */
export const ownBackend: typeof createRedisBackend = (name, options, kind) =>
  createRedisBackend(name, options, { ...kind, blocking: true });

export function socketsOf(client: IRedisClient): Socket[] {
  const nodes = client.isCluster ? (client as unknown as Cluster).nodes() : [client];
  return nodes.flatMap((node) => (node as { stream?: Socket }).stream ?? []);
}

/** Whether ioredis would throw, or take a part of the password for the address: its errors show both. */
function isMisread(url: string): boolean {
  if (/^\/(?!\/)/.test(url)) return false;
  try {
    const parsed = new URL(url.replace(/^(rediss?:)?(\/\/)?/i, 'redis://'));
    decodeURIComponent(parsed.username + parsed.password);
    return [parsed.pathname, parsed.hash, ...parsed.searchParams.keys()].some((part) => part.includes('@'));
  } catch {
    return true;
  }
}

function readAddress({ url, host, path }: RedisOptions): { url?: string } {
  if (/:.*@/.test(host ?? '') || /:\/\/.*@/.test(path ?? '')) {
    throw new SetupError('connection.host or connection.path holds a URL. Give it as connection.url');
  }
  if (typeof url !== 'string' || url === '') return {};
  if (isMisread(url)) {
    throw new SetupError(
      'connection.url is not a URL such as redis://user:password@host:6379. ' +
        'Escape the user and the password with encodeURIComponent()',
    );
  }
  if (/[?&]keyPrefix=[^&]/.test(url)) throw new SetupError('keyPrefix breaks BullMQ; use the prefix option');
  // ioredis lets a URL's query win over its options.
  const isFree = (pair: string): boolean => !Object.hasOwn(FIXED, pair.split('=')[0] as string);
  return { url: url.replace(/(?<=\?).*/, (query) => query.split('&').filter(isFree).join('&')) };
}

function checkKeyPrefix(keyPrefix: unknown): void {
  if (!keyPrefix) return;
  throw new TypeError(`connection.keyPrefix (${show(keyPrefix)}) breaks BullMQ; use the prefix option`);
}

function fromOptions(options: RedisOptions): Connector {
  checkKeyPrefix(options.keyPrefix);
  // An unset environment variable must not quietly mean localhost.
  if ('url' in options && !options.host && !options.path && !options.sentinels) {
    checkName('connection.url', options.url);
  }
  const own = options.reconnectOnError && { reconnectOnError: options.reconnectOnError };
  return {
    isIoredis: true,
    pattern: (retries) =>
      ({ ...options, ...readAddress(options), ...FIXED, ...retries, ...own }) as RedisOptions,
  };
}

function fromCluster(cluster: Cluster): Connector {
  const { keyPrefix, redisOptions } = cluster.options;
  checkKeyPrefix(keyPrefix || redisOptions?.keyPrefix);
  return {
    isIoredis: true,
    pattern({ retryStrategy }) {
      const pattern = cluster.duplicate([], {
        lazyConnect: true,
        enableOfflineQueue: true,
        enableAutoPipelining: false,
        scaleReads: 'master',
        clusterRetryStrategy: retryStrategy,
        redisOptions: { ...redisOptions, ...FIXED } as typeof redisOptions & object,
      });
      // The pattern never connects, and its duplicates do.
      pattern.options.lazyConnect = false;
      return pattern as ConnectionOptions;
    },
  };
}

function fromOtherClient(client: object): Connector {
  let adapted: unknown;
  // BullMQ names a connection after the prefix. Redis may refuse the name, which only an adapted client survives.
  const adapt = (): unknown =>
    'isOpen' in client ? createNodeRedisClient(client as never).on('error', () => {}) : client;
  return { isIoredis: false, pattern: () => (adapted ??= adapt()) as ConnectionOptions };
}

export function readConnection(connection: unknown): Connector {
  const expected = 'options such as { host, port } or { url }, or a client';
  // A URL may hold a password, so it is not shown.
  if (typeof connection === 'string' || connection instanceof URL) {
    throw new TypeError(`connection must be ${expected}; got a bare URL`);
  }
  if (typeof connection !== 'object' || connection === null || Array.isArray(connection)) {
    throw badType('connection', expected, connection);
  }
  // A promise has no host, and would quietly mean localhost.
  if (isThenable(connection))
    throw new TypeError(`connection must be ${expected}; got a promise. Await it first`);
  if (!('duplicate' in connection)) return fromOptions({ ...connection });
  if ('startupNodes' in connection) return fromCluster(connection as unknown as Cluster);
  if ('connector' in connection && 'options' in connection) {
    return fromOptions({ ...(connection.options as RedisOptions) });
  }
  return fromOtherClient(connection);
}
