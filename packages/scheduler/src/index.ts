export type { FixedDelayOptions, FixedRateOptions, ScheduleOptions } from './schedule-options.js';
export type { ScheduledFuture } from './scheduled-future.js';
export { ScheduledThreadPoolExecutor } from './scheduled-thread-pool-executor.js';
