import { checkDuration, checkInteger } from '@threadmill/core/internal';
import type { JobsOptions } from 'bullmq';
import { checkKnown, readCluster, type Cluster, type ClusterOptions } from '../cluster-options.js';
import { DEFAULT_KEEP_MS } from '../redis/sweeper.js';

export interface BullMqExecutorOptions extends ClusterOptions {
  /** How many times a task that fails is tried. The default is 1: no retry. */
  attempts?: number | undefined;
  /** The wait before the first retry, which doubles for each later one. The default is 1,000. */
  backoffMs?: number | undefined;
  /** How long finished jobs stay in Redis. It acts on the whole queue. The default is ten minutes. */
  keepResultsMs?: number | undefined;
  /** How long submitted tasks wait for a silent Redis before their futures fail. The default is 30,000. */
  outageMs?: number | undefined;
}

export interface ProducerConfig extends Cluster {
  readonly outageMs: number;
  readonly jobOptions: JobsOptions;
}

export function readExecutorOptions(options: BullMqExecutorOptions): ProducerConfig {
  checkKnown('BullMqExecutor', options, ['attempts', 'backoffMs', 'keepResultsMs', 'outageMs']);
  const { attempts = 1, backoffMs = 1000, keepResultsMs = DEFAULT_KEEP_MS, outageMs = 30_000 } = options;
  checkInteger('attempts', attempts, 1);
  checkInteger('backoffMs', backoffMs, 0);
  // By age and never by count: a result must still be there when its submitter reconnects.
  const keep = keepResultsMs !== Infinity && {
    age: Math.ceil(checkInteger('keepResultsMs', keepResultsMs, 1000) / 1000),
  };
  const retries = attempts > 1 && { attempts, backoff: { type: 'exponential', delay: backoffMs } };
  return {
    ...readCluster(options),
    outageMs: checkDuration('outageMs', outageMs),
    jobOptions: { removeOnComplete: keep, removeOnFail: keep, ...retries },
  };
}
