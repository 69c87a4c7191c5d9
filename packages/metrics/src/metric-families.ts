import type { DurationSummary } from './duration-histogram.js';
import type { PoolSnapshot } from './pool-snapshot.js';

export interface Series {
  /** Follows the family's name. */
  readonly suffix: '' | '_sum' | '_count';
  readonly quantile?: string;
  read(pool: PoolSnapshot): number;
}

export interface MetricFamily {
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'summary';
  readonly help: string;
  readonly series: readonly Series[];
  /** Whether only pools whose threads run several tasks at once have it. */
  readonly needsConcurrency?: boolean;
}

/** The capacity of an unbounded queue on the JVM. Dashboards do sums with it, which `+Inf` would spoil. */
const UNBOUNDED = 2 ** 31 - 1;

function single(name: string, help: string, read: Series['read']): MetricFamily {
  return { name, type: name.endsWith('_total') ? 'counter' : 'gauge', help, series: [{ suffix: '', read }] };
}

/** Micrometer shows a timer as a summary and, beside it, a gauge of the recent maximum. */
function timer(name: string, what: string, field: 'runMs' | 'waitMs'): MetricFamily[] {
  const seconds = (figure: keyof DurationSummary) => (pool: PoolSnapshot) => pool[field][figure] / 1000;
  const series: Series[] = [
    { suffix: '', quantile: '0.5', read: seconds('p50') },
    { suffix: '', quantile: '0.95', read: seconds('p95') },
    { suffix: '', quantile: '0.99', read: seconds('p99') },
    { suffix: '_count', read: (pool) => pool[field].count },
    { suffix: '_sum', read: seconds('total') },
  ];
  return [
    { name, type: 'summary', help: `Time that tasks ${what}`, series },
    single(`${name}_max`, `Longest time that a recent task ${what}`, seconds('max')),
  ];
}

function remaining({ queueCapacity, queueSize }: PoolSnapshot): number {
  return Math.max(0, (queueCapacity === Infinity ? UNBOUNDED : queueCapacity) - queueSize);
}

/** Every exporter reads this one table. */
export function metricFamilies(): MetricFamily[] {
  return [
    single('executor_completed_tasks_total', 'Tasks that have left a thread', (p) => p.completedTaskCount),
    single('executor_active_threads', 'Threads that have a task', (p) => p.activeCount),
    single('executor_queued_tasks', 'Tasks waiting in the queue', (p) => p.queueSize),
    single('executor_queue_remaining_tasks', 'Free places in the queue', remaining),
    single('executor_pool_size_threads', 'Threads in the pool', (p) => p.poolSize),
    single('executor_pool_core_threads', 'The core size of the pool', (p) => p.corePoolSize),
    single('executor_pool_max_threads', 'The maximum size of the pool', (p) => p.maximumPoolSize),
    ...[
      single('executor_running_tasks', 'Tasks on a thread', (p) => p.runningCount),
      single(
        'executor_pool_max_tasks',
        'The most tasks that can run at once',
        (p) => p.maximumPoolSize * p.concurrency!,
      ),
    ].map((family) => ({ ...family, needsConcurrency: true })),
    ...timer('executor_seconds', 'spent running', 'runMs'),
    ...timer('executor_idle_seconds', 'spent waiting to start', 'waitMs'),
    single('executor_rejected_tasks_total', 'Tasks refused or discarded', (p) => p.rejectedCount),
    single('executor_failed_tasks_total', 'Tasks that failed, timeouts included', (p) => p.failedCount),
    single('executor_cancelled_tasks_total', 'Tasks that were cancelled', (p) => p.cancelledCount),
    single('executor_timed_out_tasks_total', 'Tasks that ran or waited too long', (p) => p.timedOutCount),
    single('executor_crashed_threads_total', 'Threads that died', (p) => p.crashedThreadCount),
  ];
}

export function poolsIn(family: MetricFamily, pools: readonly PoolSnapshot[]): readonly PoolSnapshot[] {
  return family.needsConcurrency ? pools.filter(({ concurrency }) => concurrency) : pools;
}

export function labelsOf({ quantile }: Series, { name }: PoolSnapshot): Record<string, string> {
  return quantile === undefined ? { name } : { name, quantile };
}
