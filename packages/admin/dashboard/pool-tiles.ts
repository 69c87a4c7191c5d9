import { element, formatCount, formatMs } from '@threadmill/charts';
import type { DashboardPool } from '../src/dashboard-state.js';

const count = (value: number): string => (value < 1e6 ? value.toLocaleString('en') : formatCount(value));

/** The headline figures. One whose alarm is firing is red. */
export function poolTiles(pool: DashboardPool): HTMLElement[] {
  const tile = (label: string, value: string, note: string, alarm?: string): HTMLElement =>
    element(
      'div',
      { class: pool.alarms.some(({ kind }) => kind === alarm) ? 'card red' : 'card' },
      element('dt', {}, label),
      element('dd', {}, element('span', {}, value), element('small', {}, note)),
    );
  const room = Number.isFinite(pool.queueCapacity) ? `of ${count(pool.queueCapacity)}` : 'unbounded';
  const { runMs, timedOutCount, crashedThreadCount } = pool;
  const crashes = crashedThreadCount > 0 ? `, ${count(crashedThreadCount)} crashed` : '';
  const [label, used] = pool.concurrency
    ? ['Running tasks', pool.runningCount]
    : ['Busy threads', pool.activeCount];
  return [
    tile(
      label,
      count(used),
      `of at most ${count(pool.maximumPoolSize * (pool.concurrency ?? 1))}`,
      'activity',
    ),
    tile('Queued', count(pool.queueSize), room, 'queueFill'),
    tile('Completed', count(pool.completedTaskCount), `${count(pool.cancelledCount)} cancelled`),
    tile('Rejected', count(pool.rejectedCount), 'since the start', 'rejections'),
    tile('Failed', count(pool.failedCount), `${count(timedOutCount)} timed out${crashes}`, 'timeouts'),
    tile('Median run time', formatMs(runMs.p50), `longest ${formatMs(runMs.max)}`),
  ];
}
