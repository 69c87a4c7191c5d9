import { badType, checkDuration, checkName, moduleUrlOf, show } from '@threadmill/core/internal';
import type { ConnectionOptions, RedisOptions } from 'bullmq';

/** What the submitting side and the serving side have in common. */
export interface ClusterOptions {
  queueName: string;
  /** Options for ioredis, such as `{ host, port }` or `{ url }`, or a client. */
  connection: ConnectionOptions;
  /** Names for `taskModule()`s. Both sides use the same names; the locations may differ. */
  modules: Readonly<Record<string, object>>;
  /** BullMQ's key prefix. The default is `'bull'`. */
  prefix?: string | undefined;
  /** How long a submission, or `serveTasks()`, waits for a connection. The default is 3,000. */
  connectTimeoutMs?: number | undefined;
}

export interface Cluster {
  readonly queueName: string;
  /** The stream on which the cancellation of a running job is broadcast. */
  readonly cancellationsName: string;
  readonly moduleUrls: ReadonlyMap<string, string>;
  readonly connectTimeoutMs: number;
  /** Options for one of BullMQ's classes, with `overrides` laid over the user's connection options. */
  bullOptions(overrides: RedisOptions): { connection: ConnectionOptions; prefix: string };
}

export const CLUSTER_OPTIONS = ['queueName', 'connection', 'modules', 'prefix', 'connectTimeoutMs'];

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function readModules(modules: unknown): Map<string, string> {
  if (!isRecord(modules) || moduleUrlOf(modules) !== undefined) {
    throw badType('modules', 'an object that names task modules, such as { images }', modules);
  }
  const urls = new Map<string, string>();
  for (const [name, module] of Object.entries(modules)) {
    const url = moduleUrlOf(module);
    if (url === undefined) throw badType(`modules.${name}`, 'the result of taskModule()', module);
    urls.set(name, url);
  }
  if (urls.size === 0) throw new RangeError('modules must name at least one task module; got none');
  return urls;
}

function readConnection(connection: unknown): (overrides: RedisOptions) => ConnectionOptions {
  const expected = 'options such as { host, port } or { url }, or a client';
  // A URL may hold a password, so it is not shown.
  if (typeof connection === 'string' || connection instanceof URL) {
    throw new TypeError(`connection must be ${expected}; got a bare URL`);
  }
  if (!isRecord(connection)) throw badType('connection', expected, connection);
  const isClient = typeof connection.duplicate === 'function';
  // A plain ioredis client lends its options, since it may not retry as each side needs.
  const lendsOptions =
    typeof connection.defineCommand === 'function' && !connection.isCluster && connection.connector;
  if (isClient && !lendsOptions) return () => connection;
  const options = { ...(isClient ? (connection.options as RedisOptions) : connection) } as RedisOptions;
  if (options.keyPrefix) {
    throw new TypeError(
      `connection.keyPrefix (${show(options.keyPrefix)}) breaks BullMQ; use the prefix option`,
    );
  }
  // An unset environment variable must not quietly mean localhost.
  if ('url' in options && !options.host && !options.path && !options.sentinels) {
    checkName('connection.url', options.url);
  }
  // ioredis holds the process for `disconnectTimeout` after it closes a socket that was already dead.
  const fixed = { maxRetriesPerRequest: null, enableOfflineQueue: true, disconnectTimeout: 100 };
  return (overrides) => ({ ...options, ...fixed, ...overrides });
}

export function readCluster(options: ClusterOptions): Cluster {
  const { queueName, prefix = 'bull', connectTimeoutMs = 3000 } = options;
  if (checkName('queueName', queueName).includes(':')) {
    throw new RangeError(`queueName must not contain ':'; got ${show(queueName)}`);
  }
  checkName('prefix', prefix);
  const connect = readConnection(options.connection);
  return {
    queueName,
    cancellationsName: `${queueName}.cancellations`,
    moduleUrls: readModules(options.modules),
    connectTimeoutMs: checkDuration('connectTimeoutMs', connectTimeoutMs),
    bullOptions: (overrides) => ({ connection: connect(overrides), prefix }),
  };
}
