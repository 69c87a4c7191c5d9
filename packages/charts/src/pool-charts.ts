import { element } from './element.js';
import { formatMs } from './format.js';
import { LiveChart, type ChartSeries, type LiveChartOptions } from './live-chart.js';

interface Durations {
  readonly p50: number;
  readonly p95: number;
  readonly p99: number;
}

/** A pool at one moment. A `PoolSnapshot` fits, before or after JSON has turned `Infinity` into `null`. */
export interface PoolSample {
  readonly activeCount: number;
  readonly runningCount?: number;
  /** Present if each thread runs several tasks at once. */
  readonly concurrency?: number;
  readonly poolSize: number;
  readonly maximumPoolSize: number;
  readonly queueSize: number;
  readonly queueCapacity: number | null;
  readonly completedTaskCount: number;
  readonly failedCount: number;
  readonly rejectedCount: number;
  readonly timedOutCount: number;
  readonly runMs: Durations;
  readonly waitMs: Durations;
}

interface Step {
  readonly now: PoolSample;
  /** `undefined` for the first sample. */
  readonly before: PoolSample | undefined;
  readonly seconds: number;
}

interface Line extends ChartSeries {
  read(step: Step): number | null;
}

interface Plan extends LiveChartOptions {
  readonly series: readonly Line[];
}

/** A counter that falls belongs to a pool that has been replaced, and leaves a gap. */
function rate(counter: `${'completedTask' | 'failed' | 'rejected' | 'timedOut'}Count`): Line['read'] {
  return ({ now, before, seconds }) =>
    before && now[counter] >= before[counter] ? (now[counter] - before[counter]) / seconds : null;
}

/** All three lines cover the registry's window. A mean could only cover one step, or all time. */
function latency(title: string, field: 'runMs' | 'waitMs'): Plan {
  const series: Line[] = [
    { label: 'median', color: 'blue', style: 'area', read: ({ now }) => now[field].p50 },
    { label: 'p95', color: 'violet', read: ({ now }) => now[field].p95 },
    { label: 'p99', color: 'amber', read: ({ now }) => now[field].p99 },
  ];
  return { title, unit: 'over a sliding window', format: formatMs, series };
}

/** Where threads run several tasks at once, they are all busy long before the pool is. */
const RUNNING: Plan = {
  title: 'Running tasks',
  whole: true,
  series: [
    { label: 'running', color: 'blue', style: 'area', read: ({ now }) => now.runningCount ?? null },
    { label: 'capacity', color: 'green', read: ({ now }) => now.poolSize * (now.concurrency ?? 1) },
    {
      label: 'maximum',
      color: 'muted',
      style: 'limit',
      read: ({ now }) => now.maximumPoolSize * (now.concurrency ?? 1),
    },
  ],
};

const PLANS: readonly Plan[] = [
  {
    title: 'Threads',
    whole: true,
    series: [
      { label: 'busy', color: 'blue', style: 'area', read: ({ now }) => now.activeCount },
      { label: 'alive', color: 'green', read: ({ now }) => now.poolSize },
      { label: 'maximum', color: 'muted', style: 'limit', read: ({ now }) => now.maximumPoolSize },
    ],
  },
  {
    title: 'Queue',
    whole: true,
    series: [
      { label: 'queued', color: 'violet', style: 'area', read: ({ now }) => now.queueSize },
      {
        label: 'capacity',
        color: 'muted',
        style: 'limit',
        read: ({ now }) => (now.queueCapacity === Infinity ? null : now.queueCapacity),
      },
    ],
  },
  {
    title: 'Throughput',
    unit: 'tasks/s',
    series: [
      { label: 'completed', color: 'green', style: 'area', read: rate('completedTaskCount') },
      { label: 'failed', color: 'amber', read: rate('failedCount') },
    ],
  },
  {
    title: 'Rejections',
    unit: 'tasks/s',
    series: [
      { label: 'rejected', color: 'red', style: 'area', read: rate('rejectedCount') },
      { label: 'timed out', color: 'amber', read: rate('timedOutCount') },
    ],
  },
  latency('Run time', 'runMs'),
  latency('Queue wait', 'waitMs'),
];

/** A grid of six charts of one pool. It works out rates from one sample to the next. */
export class PoolCharts {
  readonly element: HTMLElement;
  readonly #charts: readonly { plan: Plan; chart: LiveChart }[];
  #last: { timeMs: number; sample: PoolSample } | undefined;

  /** With `concurrent`, the first chart counts tasks instead of threads. */
  constructor({ concurrent, ...options }: Pick<LiveChartOptions, 'spanMs'> & { concurrent?: boolean } = {}) {
    const plans = concurrent ? PLANS.with(0, RUNNING) : PLANS;
    this.#charts = plans.map((plan) => ({ plan, chart: new LiveChart({ ...plan, ...options }) }));
    this.element = element('div', { class: 'charts' }, ...this.#charts.map(({ chart }) => chart.element));
  }

  /** A sample that is no later than the one before is ignored. */
  push(timeMs: number, sample: PoolSample): void {
    const last = this.#last;
    if (last && timeMs <= last.timeMs) return;
    const step = { now: sample, before: last?.sample, seconds: (timeMs - (last?.timeMs ?? 0)) / 1000 };
    for (const { plan, chart } of this.#charts) {
      const values = plan.series.map((line) => line.read(step));
      chart.push(timeMs, values);
    }
    this.#last = { timeMs, sample };
  }

  destroy(): void {
    for (const { chart } of this.#charts) chart.destroy();
    this.element.remove();
  }
}
