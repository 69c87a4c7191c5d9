import { badType, checkDuration, checkName, moduleUrlOf, show } from '@threadmill/core/internal';
import type { ConnectionOptions } from 'bullmq';
import { readConnection, type Connector } from './redis/connection.js';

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
  readonly prefix: string;
  readonly connector: Connector;
}

const CLUSTER_OPTIONS = ['queueName', 'connection', 'modules', 'prefix', 'connectTimeoutMs'];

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

/** The value of an unknown option is not shown, for it may be a `password` or a `url` in the wrong place. */
export function checkKnown(owner: string, options: unknown, own: readonly string[]): void {
  if (typeof options === 'string')
    throw new TypeError(`The options of ${owner} must be an object; got a string`);
  if (!isRecord(options)) throw badType(`The options of ${owner}`, 'an object', options);
  const known = [...CLUSTER_OPTIONS, ...own];
  for (const key in options) {
    if (!known.includes(key))
      throw new TypeError(`${owner} has no option '${key}'; it takes ${known.join(', ')}`);
  }
}

export function readCluster(options: ClusterOptions): Cluster {
  const { queueName, prefix = 'bull', connectTimeoutMs = 3000 } = options;
  if (checkName('queueName', queueName).includes(':')) {
    throw new RangeError(`queueName must not contain ':'; got ${show(queueName)}`);
  }
  return {
    queueName,
    prefix: checkName('prefix', prefix),
    connector: readConnection(options.connection),
    cancellationsName: `${queueName}.cancellations`,
    moduleUrls: readModules(options.modules),
    connectTimeoutMs: checkDuration('connectTimeoutMs', connectTimeoutMs),
  };
}
