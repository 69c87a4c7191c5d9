import { badType, show } from '@threadmill/core/internal';
import type { PoolAlarm } from './alarms.js';
import type { PoolChangeRecord } from './change-record.js';
import { readMonitorOptions, type MonitorSettings, type PoolMonitorOptions } from './monitor-options.js';
import { PoolMonitor } from './pool-monitor.js';
import type { MonitoredPool, PoolSnapshot } from './pool-snapshot.js';
import { prometheusText } from './prometheus-text.js';

const HISTORY_LENGTH = 100;

function remember<T>(history: T[], entry: T): void {
  if (history.push(entry) > HISTORY_LENGTH) history.shift();
}

/** Measures and watches pools, by name. It never keeps the process alive. */
export class PoolRegistry {
  readonly #settings: MonitorSettings;
  readonly #monitors = new Map<string, PoolMonitor>();
  readonly #alarms: PoolAlarm[] = [];
  readonly #changes: PoolChangeRecord[] = [];

  constructor(options: PoolMonitorOptions = {}) {
    this.#settings = readMonitorOptions('PoolRegistry', options);
  }

  /** Watches the pool until it terminates or is removed, and returns it. Its name must be free. */
  add<P extends MonitoredPool>(pool: P, options: PoolMonitorOptions = {}): P {
    if (typeof pool?.stats !== 'function' || typeof pool.on !== 'function' || typeof pool.name !== 'string') {
      throw badType('pool', 'a ThreadPoolExecutor', pool);
    }
    const settings = readMonitorOptions('add()', options, this.#settings);
    if (this.#monitors.has(pool.name)) {
      throw new RangeError(
        `The registry already has a pool named ${show(pool.name)}; give each its own name`,
      );
    }
    const monitor = new PoolMonitor(pool, settings, {
      alarmed: (alarm) => remember(this.#alarms, alarm),
      changed: (record) => remember(this.#changes, record),
      terminated: () => this.remove(pool),
    });
    this.#monitors.set(pool.name, monitor);
    if (pool.state === 'terminated') this.remove(pool);
    return pool;
  }

  /** Stops watching a pool, which goes on running. Returns whether it was here. */
  remove(pool: MonitoredPool | string): boolean {
    const name = typeof pool === 'string' ? pool : pool?.name;
    if (typeof name !== 'string') throw badType('pool', 'a ThreadPoolExecutor or its name', pool);
    const monitor = this.#monitors.get(name);
    if (!monitor || (pool !== name && pool !== monitor.pool)) return false;
    this.#monitors.delete(name);
    monitor.close();
    return true;
  }

  get(name: string): MonitoredPool | undefined {
    return this.#monitors.get(name)?.pool;
  }

  /** In the order in which they were added. */
  names(): string[] {
    return [...this.#monitors.keys()];
  }

  snapshot(): PoolSnapshot[] {
    return [...this.#monitors.values()].map((monitor) => monitor.snapshot());
  }

  /** The last 100 alarm notices, oldest first. */
  recentAlarms(): PoolAlarm[] {
    return [...this.#alarms];
  }

  /** The last 100 changes of settings, whoever made them, oldest first. */
  recentChanges(): PoolChangeRecord[] {
    return [...this.#changes];
  }

  /** Prometheus's text format, version 0.0.4, under the names that Micrometer gives a JVM's executors. */
  toPrometheus(): string {
    return prometheusText(this.snapshot());
  }
}
