import type { PoolStats, ThreadPoolExecutor } from '@threadmill/core';
import type { PoolAlarm } from './alarms.js';
import type { DurationSummary } from './duration-histogram.js';

/** What a registry, and whoever reads it, uses of an executor. */
export type MonitoredPool = Pick<
  ThreadPoolExecutor,
  'name' | 'state' | 'queueType' | 'stats' | 'threads' | 'on' | 'configure'
> & { readonly concurrency?: number };

/** A pool's `stats()`, and what the registry has seen of it since it was added. */
export interface PoolSnapshot extends PoolStats {
  readonly queueType: string;
  /** Present if each thread runs several tasks at once. */
  readonly concurrency?: number;
  /** Tasks that outlasted `timeoutMs` or `queueTimeoutMs`. They are among the failed ones too. */
  readonly timedOutCount: number;
  readonly crashedThreadCount: number;
  readonly runMs: DurationSummary;
  /** From a task's submission to its start. */
  readonly waitMs: DurationSummary;
  /** The alarms that are firing now, silenced or not. */
  readonly alarms: readonly PoolAlarm[];
}
