import type { PoolChangeRecord, PoolSnapshot } from '@threadmill/metrics';

/** JSON has no `Infinity`. An unbounded queue is 0, and a keep-alive without end is this. */
export const FOREVER = Number.MAX_SAFE_INTEGER;

const capacityOut = (capacity: number): number => (capacity === Infinity ? 0 : capacity);
const keepAliveOut = (ms: number): number => Math.min(ms, FOREVER);

type Fixed = Pick<PoolSnapshot, 'name' | 'corePoolSize' | 'maximumPoolSize' | 'queueType' | 'queueCapacity'>;

export function fixInfo(pool: Fixed): object {
  return {
    threadPoolName: pool.name,
    corePoolSize: pool.corePoolSize,
    maximumPoolSize: pool.maximumPoolSize,
    queueType: pool.queueType,
    queueCapacity: capacityOut(pool.queueCapacity),
  };
}

export function listInfo(pool: PoolSnapshot): object {
  return {
    ...fixInfo(pool),
    poolSize: pool.poolSize,
    largestPoolSize: pool.largestPoolSize,
    completedTaskCount: pool.completedTaskCount,
    active: pool.activeCount,
    ...(pool.concurrency && { concurrency: pool.concurrency, runningCount: pool.runningCount }),
    task: pool.taskCount,
    keepAliveTime: keepAliveOut(pool.keepAliveMs),
    activePercent: `${Math.round((100 * pool.activeCount) / pool.maximumPoolSize)}%`,
    queueSize: pool.queueSize,
    avgDiff: pool.runMs.mean,
    state: pool.state,
    rejectedCount: pool.rejectedCount,
    failedCount: pool.failedCount,
    cancelledCount: pool.cancelledCount,
    timedOutCount: pool.timedOutCount,
    crashedThreadCount: pool.crashedThreadCount,
    runMs: pool.runMs,
    waitMs: pool.waitMs,
  };
}

function settingsOut({ keepAliveMs, queueCapacity, ...rest }: PoolChangeRecord['current']): object {
  return {
    ...rest,
    ...(queueCapacity !== undefined && { queueCapacity: capacityOut(queueCapacity) }),
    ...(keepAliveMs !== undefined && { keepAliveTime: keepAliveOut(keepAliveMs) }),
  };
}

export function changeInfo({ pool, time, previous, current }: PoolChangeRecord): object {
  return { threadPoolName: pool, time, previous: settingsOut(previous), current: settingsOut(current) };
}
