import type { ExecutorEvents } from '@threadmill/core';
import { concurrencyOf } from '@threadmill/core/internal';
import { Alarms, type AlarmReading, type PoolAlarm } from './alarms.js';
import { changeRecord, type PoolChangeRecord } from './change-record.js';
import { DurationHistogram, WINDOW_STEPS } from './duration-histogram.js';
import { guarded } from './guarded.js';
import type { MonitorSettings } from './monitor-options.js';
import { PoolLog } from './pool-log.js';
import type { MonitoredPool, PoolSnapshot } from './pool-snapshot.js';

export interface MonitorOwner {
  alarmed(alarm: PoolAlarm): void;
  changed(record: PoolChangeRecord): void;
  terminated(): void;
}

/** Listens to one pool, from its construction until `close`. */
export class PoolMonitor {
  readonly pool: MonitoredPool;
  readonly #settings: MonitorSettings;
  readonly #owner: MonitorOwner;
  readonly #runs = new DurationHistogram();
  readonly #waits = new DurationHistogram();
  readonly #alarms: Alarms | undefined;
  readonly #log: PoolLog | undefined;
  readonly #stops: (() => void)[] = [];
  readonly #outbox: PoolAlarm[] = [];
  #timedOut = 0;
  #crashed = 0;

  constructor(pool: MonitoredPool, settings: MonitorSettings, owner: MonitorOwner) {
    this.pool = pool;
    this.#settings = settings;
    this.#owner = owner;
    const log = (this.#log = settings.logger && new PoolLog(settings.logger, pool.name));
    if (settings.alarms) {
      const alarms = (this.#alarms = new Alarms(settings.alarms, this.#read()));
      this.#every(settings.alarms.intervalMs, () => this.#deliver(alarms.check(this.#read())));
    }
    this.#every(settings.windowMs / WINDOW_STEPS, () => {
      this.#runs.slide();
      this.#waits.slide();
    });
    this.#listen();
    if (log && settings.logTasks) {
      this.#stops.push(
        pool.on('taskEnd', (event) => log.task(event.state, event)),
        pool.on('taskDrop', (event) => log.task(event.state, event)),
        pool.on('reject', (event) => log.task('rejected', event)),
      );
    }
  }

  snapshot(): PoolSnapshot {
    return {
      ...this.#read(),
      queueType: this.pool.queueType,
      crashedThreadCount: this.#crashed,
      runMs: this.#runs.summary(),
      waitMs: this.#waits.summary(),
      alarms: this.#alarms?.firing() ?? [],
    };
  }

  close(): void {
    for (const stop of this.#stops.splice(0)) stop();
    if (this.#alarms) this.#deliver(this.#alarms.close(this.#read()));
  }

  /** `stats()` comes first: it delivers the events of tasks that have ended, so the counts agree. */
  #read(): AlarmReading {
    const stats = this.pool.stats();
    const concurrency = concurrencyOf(this.pool, stats);
    // A hand-made pool may count only its threads.
    const runningCount = stats.runningCount ?? stats.activeCount;
    return { ...stats, runningCount, ...(concurrency > 1 && { concurrency }), timedOutCount: this.#timedOut };
  }

  #listen(): void {
    const { pool } = this;
    this.#stops.push(
      pool.on('taskEnd', this.#onTaskEnd, { context: false }),
      pool.on('taskTimeout', () => this.#timedOut++, { context: false }),
      pool.on('threadExit', ({ reason }) => {
        if (reason === 'crashed') this.#crashed++;
      }),
      pool.on('configure', (event) => {
        const record = changeRecord(pool.name, event);
        if (!record) return;
        this.#owner.changed(record);
        this.#log?.change(record);
      }),
      pool.on('stateChange', ({ state, previous }) => {
        if (previous !== 'running' && state !== 'terminated') return;
        this.#log?.shutdown({ ...this.snapshot(), state });
        if (state === 'terminated') this.#owner.terminated();
      }),
    );
  }

  /** On the executor's hottest path. */
  readonly #onTaskEnd = (event: ExecutorEvents['taskEnd']): void => {
    const { runMs, waitMs } = event;
    if (runMs !== undefined) this.#runs.record(runMs);
    if (waitMs !== undefined) this.#waits.record(waitMs);
  };

  #every(intervalMs: number, tick: () => void): void {
    if (intervalMs === Infinity) return;
    const timer = setInterval(tick, intervalMs);
    timer.unref?.();
    this.#stops.push(() => clearInterval(timer));
  }

  /** Through one queue, so that notices keep their order when a callback removes the pool. */
  #deliver(notices: readonly PoolAlarm[]): void {
    const { onAlarm } = this.#settings;
    this.#outbox.push(...notices);
    while (this.#outbox.length > 0) {
      const alarm = this.#outbox.shift()!;
      this.#owner.alarmed(alarm);
      this.#log?.alarm(alarm);
      if (onAlarm) guarded('onAlarm', () => onAlarm(alarm));
    }
  }
}
