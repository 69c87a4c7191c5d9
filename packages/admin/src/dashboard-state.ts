import type { ThreadInfo } from '@threadmill/core';
import type { PoolAlarm, PoolChangeRecord, PoolSnapshot } from '@threadmill/metrics';
import type { AdminSettings } from './admin-options.js';

export interface DashboardPool extends PoolSnapshot {
  /** The name of a thread's task, but never its arguments. */
  readonly threads: readonly (Omit<ThreadInfo, 'task'> & { readonly task: string | undefined })[];
}

/** What the page polls. It is no public API, and each `Infinity` in it arrives as `null`. */
export interface DashboardState {
  /** On a clock that does not jump, since rates are worked out from it. */
  readonly time: number;
  readonly writable: boolean;
  readonly poolSizeCeiling: number;
  readonly queueCapacityCeiling: number;
  readonly pools: readonly DashboardPool[];
  readonly alarms: readonly PoolAlarm[];
  readonly changes: readonly PoolChangeRecord[];
}

/** An event-loop pool can have thousands. */
const MOST_THREADS = 256;

export function dashboardState(settings: AdminSettings): DashboardState {
  const { registry, token, poolSizeCeiling, queueCapacityCeiling } = settings;
  const pools = registry.snapshot().map((snapshot) => ({
    ...snapshot,
    threads: (registry.get(snapshot.name)?.threads() ?? [])
      .slice(0, MOST_THREADS)
      .map(({ name, state, task }) => ({ name, state, task: task?.name })),
  }));
  return {
    time: performance.timeOrigin + performance.now(),
    writable: token !== undefined,
    poolSizeCeiling,
    queueCapacityCeiling,
    pools,
    alarms: registry.recentAlarms(),
    changes: registry.recentChanges(),
  };
}
