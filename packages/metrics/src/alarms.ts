import type { PoolStats } from '@threadmill/core';
import { quote } from './quote.js';

/** An alarm fires at or above its threshold. `false` turns one off. */
export interface PoolAlarmOptions {
  /** Busy threads, in percent of `maximumPoolSize`; with `concurrency`, running tasks of the most. The default is 80. */
  readonly activity?: number | false | undefined;
  /** Queued tasks, in percent of a bounded queue's capacity. The default is 80. */
  readonly queueFill?: number | false | undefined;
  /** Tasks rejected between two checks. The default is 1. */
  readonly rejections?: number | false | undefined;
  /** Tasks timed out between two checks. The default is 1. */
  readonly timeouts?: number | false | undefined;
  /** The time between checks. The default is 1,000. */
  readonly intervalMs?: number | undefined;
  /** The least time between two `'firing'` notices of one kind for one pool. The default is 120,000. */
  readonly silenceMs?: number | undefined;
  /** How long a figure must stay below its threshold to have recovered. The default is 5,000. */
  readonly recoveryMs?: number | undefined;
}

export type AlarmSettings = { readonly [K in keyof PoolAlarmOptions]-?: NonNullable<PoolAlarmOptions[K]> };

export interface PoolAlarm {
  readonly pool: string;
  readonly kind: 'activity' | 'queueFill' | 'rejections' | 'timeouts';
  readonly state: 'firing' | 'recovered';
  readonly value: number;
  readonly threshold: number;
  /** Milliseconds since the epoch. */
  readonly time: number;
  readonly message: string;
}

export interface AlarmReading extends PoolStats {
  readonly concurrency?: number;
  readonly timedOutCount: number;
}

interface Rule {
  readonly kind: PoolAlarm['kind'];
  measure(now: AlarmReading, before: AlarmReading): number;
  trouble(now: AlarmReading, value: number): string;
  relief(now: AlarmReading): string;
}

const tasks = (count: number): string => (count === 1 ? '1 task' : `${count} tasks`);

/** A thread that runs one task of many is not used up, so such a pool is as busy as its tasks make it. */
function load(now: AlarmReading): { used: number; most: number; unit: string } {
  const { concurrency, maximumPoolSize } = now;
  return concurrency
    ? { used: now.runningCount, most: maximumPoolSize * concurrency, unit: 'tasks running' }
    : { used: now.activeCount, most: maximumPoolSize, unit: 'threads busy' };
}

const RULES: readonly Rule[] = [
  {
    kind: 'activity',
    measure: (now) => (100 * load(now).used) / load(now).most,
    trouble: (now) => `has ${load(now).used} of at most ${load(now).most} ${load(now).unit}`,
    relief: (now) => (now.concurrency ? 'can run more tasks again' : 'has threads to spare again'),
  },
  {
    kind: 'queueFill',
    measure: (now) => (now.queueCapacity === 0 ? 0 : (100 * now.queueSize) / now.queueCapacity),
    trouble: (now) => `has ${tasks(now.queueSize)} in a queue for ${now.queueCapacity}`,
    relief: () => 'has room in its queue again',
  },
  {
    kind: 'rejections',
    measure: (now, before) => now.rejectedCount - before.rejectedCount,
    trouble: (_now, value) => `rejected ${tasks(value)} since the last check`,
    relief: () => 'has recovered from rejecting tasks',
  },
  {
    kind: 'timeouts',
    measure: (now, before) => now.timedOutCount - before.timedOutCount,
    trouble: (_now, value) => `had ${tasks(value)} time out since the last check`,
    relief: () => 'has recovered from timeouts',
  },
];

interface Watch {
  readonly rule: Rule;
  readonly threshold: number;
  /** The latest breach, until it has recovered. */
  firing?: PoolAlarm | undefined;
  /** Whether a notice of it went out, so that a notice of recovery is owed. */
  announced: boolean;
  /** Both on the monotonic clock. The silence outlasts a recovery, so a flapping figure is quiet too. */
  breachedAt: number;
  announcedAt?: number;
}

/** The alarms of one pool. It keeps no timer: each call takes a reading and returns the notices due. */
export class Alarms {
  readonly #settings: AlarmSettings;
  readonly #watches: Watch[];
  #before: AlarmReading;

  constructor(settings: AlarmSettings, baseline: AlarmReading) {
    this.#settings = settings;
    this.#before = baseline;
    this.#watches = RULES.flatMap((rule) => {
      const threshold = settings[rule.kind];
      return threshold === false ? [] : [{ rule, threshold, announced: false, breachedAt: 0 }];
    });
  }

  firing(): PoolAlarm[] {
    return this.#watches.flatMap((watch) => watch.firing ?? []);
  }

  check(reading: AlarmReading): PoolAlarm[] {
    const notices: PoolAlarm[] = [];
    const now = performance.now();
    for (const watch of this.#watches) {
      const value = watch.rule.measure(reading, this.#before);
      if (value >= watch.threshold) {
        watch.firing = this.#notice(watch, 'firing', value, watch.rule.trouble(reading, value));
        watch.breachedAt = now;
        if (watch.announcedAt !== undefined && now - watch.announcedAt < this.#settings.silenceMs) continue;
        watch.announced = true;
        watch.announcedAt = now;
        notices.push(watch.firing);
      } else if (now - watch.breachedAt >= this.#settings.recoveryMs) {
        notices.push(...this.#recover(watch, value, watch.rule.relief(reading)));
      }
    }
    this.#before = reading;
    return notices;
  }

  /** Reports what was lost since the last check, and leaves no notice without its recovery. */
  close(reading: AlarmReading): PoolAlarm[] {
    const last = this.check({ ...reading, activeCount: 0, runningCount: 0, queueSize: 0 });
    return [...last, ...this.#watches.flatMap((watch) => this.#recover(watch, 0, 'is no longer monitored'))];
  }

  #recover(watch: Watch, value: number, text: string): PoolAlarm[] {
    const owed = watch.announced;
    watch.firing = undefined;
    watch.announced = false;
    return owed ? [this.#notice(watch, 'recovered', value, text)] : [];
  }

  #notice({ rule, threshold }: Watch, state: PoolAlarm['state'], value: number, text: string): PoolAlarm {
    const pool = this.#before.name;
    const message = `Pool ${quote(pool)} ${text}`;
    return Object.freeze({ pool, kind: rule.kind, state, value, threshold, time: Date.now(), message });
  }
}
