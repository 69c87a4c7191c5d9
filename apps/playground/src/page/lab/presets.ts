import type { Settings } from '../../shared/settings.js';

export interface Preset {
  readonly title: string;
  readonly watch: string;
  readonly settings: Settings;
}

const COMMON = {
  workload: 'sleep',
  tasks: 2_500,
  corePoolSize: 4,
  keepAliveMs: 5_000,
  queue: 'array',
  growth: 'queue-first',
  policy: 'abort',
  prestart: false,
  allowCoreThreadTimeOut: false,
} as const;

// Arrivals go by the clock, and a slow machine only stretches tasks, so an overload stays an overload.
export const PRESETS: readonly [Preset, ...Preset[]] = [
  {
    title: 'A large queue',
    watch:
      'The pool hardly grows: it stays at 4 threads until the queue is full, just before the last tasks arrive.',
    // Four threads finish at most 400 tasks while all arrive, so the queue fills just before the end.
    settings: { ...COMMON, ratePerSecond: 500, durationMs: 50, maximumPoolSize: 8, queueCapacity: 2_000 },
  },
  {
    title: 'Grow, then reject',
    watch: 'The pool grows to 200 threads, then rejects. Slide the maximum to 1,000 and the rejections end.',
    // The load needs 320 threads: well above 200, and a third of 1,000.
    settings: { ...COMMON, ratePerSecond: 160, durationMs: 2_000, maximumPoolSize: 200, queueCapacity: 100 },
  },
  {
    title: 'The caller runs',
    watch: 'The producer runs what the pool cannot take, so it is slowed and nothing is lost.',
    settings: {
      ...COMMON,
      tasks: 1_000,
      ratePerSecond: 500,
      durationMs: 80,
      maximumPoolSize: 8,
      queueCapacity: 10,
      policy: 'caller-runs',
    },
  },
  {
    title: 'Your own policy',
    watch: 'A plain function is handed each rejected task. This one logs it and lets it go.',
    settings: {
      ...COMMON,
      ratePerSecond: 250,
      durationMs: 1_500,
      maximumPoolSize: 200,
      queueCapacity: 100,
      policy: 'custom',
    },
  },
];
