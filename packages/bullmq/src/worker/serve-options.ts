import type { ThreadPoolExecutor } from '@threadmill/core';
import { badType, checkFunction, checkInteger } from '@threadmill/core/internal';
import { warnOf } from '../cluster-error.js';
import { checkKnown, readCluster, type Cluster, type ClusterOptions } from '../cluster-options.js';

const POOL_METHODS = ['submit', 'waitForCapacity', 'stats', 'threads', 'on', 'isShutdown'] as const;

export type Pool = Pick<ThreadPoolExecutor, (typeof POOL_METHODS)[number]> &
  Partial<Pick<ThreadPoolExecutor, 'concurrency'>>;

export interface ServeOptions extends ClusterOptions {
  /** The local pool that runs the jobs. It stays yours to close. */
  executor: Pool;
  /** How long a worker may be silent before its jobs go to another. The default is 30,000. */
  stallMs?: number | undefined;
  /** How many dead workers a job may outlive before it fails. The default is 5. */
  maxStalls?: number | undefined;
  /** Hears what goes wrong outside a task, such as a lost connection. The default is a process warning. */
  onError?: ((error: unknown) => unknown) | undefined;
}

export interface ServeConfig extends Cluster {
  readonly pool: Pool;
  readonly stallMs: number;
  readonly maxStalls: number;
  /** Never throws. */
  report(error: unknown): void;
}

export function readServeOptions(options: ServeOptions): ServeConfig {
  checkKnown('serveTasks()', options, ['executor', 'stallMs', 'maxStalls', 'onError']);
  const cluster = readCluster(options);
  const warn = (error: unknown): void => warnOf(cluster.queueName, error);
  const { executor, stallMs = 30_000, maxStalls = 5, onError = warn } = options;
  if (!POOL_METHODS.every((method) => typeof executor?.[method] === 'function')) {
    throw badType('executor', 'a ThreadPoolExecutor', executor);
  }
  checkFunction('onError', onError);
  return {
    ...cluster,
    pool: executor,
    stallMs: checkInteger('stallMs', stallMs, 100, 2 ** 31 - 1),
    maxStalls: checkInteger('maxStalls', maxStalls, 0),
    report: (error) => void (async () => onError(error))().catch(warn),
  };
}
