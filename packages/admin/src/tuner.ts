import type { PoolStats } from '@threadmill/core';
import { show } from '@threadmill/core/internal';
import type { MonitoredPool } from '@threadmill/metrics';
import { fixInfo, FOREVER } from './actuator-shapes.js';
import type { AdminSettings, Registry } from './admin-options.js';
import type { ChangeRequest } from './change-request.js';
import { HttpError } from './http-error.js';

interface Ceilings {
  threads: number;
  queue: number;
}

function checkCeiling(field: string, value: number | undefined, ceiling: number, option: string): void {
  if (value === undefined || value <= ceiling) return;
  const asked = value === Infinity ? 'no bound' : value;
  throw new HttpError(400, `${field} must be at most ${ceiling}, the ceiling (${option}); got ${asked}`);
}

/** A pasted name may differ in its Unicode form or its padding. That is forgiven while only one pool fits. */
function findPool(registry: Registry, name: string): MonitoredPool | undefined {
  const plain = (text: string): string => text.normalize('NFKC').trim();
  const alike = registry.names().filter((other) => plain(other) === plain(name));
  return registry.get(alike.length === 1 ? alike[0]! : name);
}

/** Reads and changes the settings of pools for remote callers. */
export class Tuner {
  readonly #settings: AdminSettings;
  /** Raised to every size that a pool is seen to have, so that what was read can always be put back. */
  readonly #ceilings = new WeakMap<MonitoredPool, Ceilings>();

  constructor(settings: AdminSettings) {
    this.#settings = settings;
  }

  read(name: string): object {
    const { pool, stats } = this.#look(name);
    return fixInfo({ ...stats, queueType: pool.queueType });
  }

  /** All checks come before the one call to `configure`, which itself applies all or nothing. */
  apply(request: ChangeRequest): void {
    const { pool, stats, ceilings } = this.#look(request.threadPoolName);
    const { corePoolSize, maximumPoolSize, queueType, keepAliveTime } = request;
    if (queueType !== undefined && queueType !== pool.queueType) {
      throw new HttpError(400, `queueType cannot change from ${show(pool.queueType)} to ${show(queueType)}`);
    }
    // 0 stands for unbounded, except on a queue that really holds nothing.
    const unbounded = request.queueCapacity === 0 && stats.queueCapacity !== 0;
    const queueCapacity = unbounded ? Infinity : request.queueCapacity;
    const keepAliveMs = keepAliveTime !== undefined && keepAliveTime >= FOREVER ? Infinity : keepAliveTime;
    checkCeiling('corePoolSize', corePoolSize, ceilings.threads, 'poolSizeCeiling');
    checkCeiling('maximumPoolSize', maximumPoolSize, ceilings.threads, 'poolSizeCeiling');
    checkCeiling('queueCapacity', queueCapacity, ceilings.queue, 'queueCapacityCeiling');
    try {
      pool.configure({ corePoolSize, maximumPoolSize, queueCapacity, keepAliveMs });
    } catch (error) {
      if (!(error instanceof RangeError || error instanceof TypeError)) throw error;
      throw new HttpError(400, error.message.replace('keepAliveMs', 'keepAliveTime'));
    }
  }

  #look(name: string): { pool: MonitoredPool; stats: PoolStats; ceilings: Ceilings } {
    const { registry, poolSizeCeiling, queueCapacityCeiling } = this.#settings;
    const pool = findPool(registry, name);
    if (!pool) throw new HttpError(404, `There is no pool named ${show(name)}; getThreadPools lists them`);
    const stats = pool.stats();
    const known = this.#ceilings.get(pool) ?? { threads: poolSizeCeiling, queue: queueCapacityCeiling };
    const ceilings = {
      threads: Math.max(known.threads, stats.maximumPoolSize),
      queue: Math.max(known.queue, stats.queueCapacity),
    };
    this.#ceilings.set(pool, ceilings);
    return { pool, stats, ceilings };
  }
}
