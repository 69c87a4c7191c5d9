import {
  badType,
  checkBoolean,
  checkDuration,
  checkFinite,
  checkFunction,
  checkInteger,
  checkOptions,
} from '@threadmill/core/internal';
import type { AlarmSettings, PoolAlarm, PoolAlarmOptions } from './alarms.js';
import type { PoolLogger } from './pool-log.js';

/** A registry's options hold for all its pools; those given to `add` override them for one. */
export interface PoolMonitorOptions {
  /** How far back percentiles and maxima look. The default is 60,000; `Infinity` never forgets. */
  readonly windowMs?: number | undefined;
  /** Thresholds and timing, or `false` for no alarms. */
  readonly alarms?: PoolAlarmOptions | false | undefined;
  readonly onAlarm?: ((alarm: PoolAlarm) => unknown) | undefined;
  /** Gets a line for each alarm and change of settings, at shutdown and at termination. */
  readonly logger?: PoolLogger | undefined;
  /** Adds a line for each task. */
  readonly logTasks?: boolean | undefined;
}

export interface MonitorSettings extends PoolMonitorOptions {
  readonly windowMs: number;
  readonly alarms: AlarmSettings | false;
}

const ALARM_DEFAULTS: AlarmSettings = {
  activity: 80,
  queueFill: 80,
  rejections: 1,
  timeouts: 1,
  intervalMs: 1_000,
  silenceMs: 120_000,
  recoveryMs: 5_000,
};
const DEFAULTS: MonitorSettings = { windowMs: 60_000, alarms: ALARM_DEFAULTS };
/** `setInterval` turns anything longer into 1 ms. */
const LONGEST_INTERVAL_MS = 2 ** 31 - 1;

function overlay<T extends object>(base: T, options: object): T {
  return { ...base, ...Object.fromEntries(Object.entries(options).filter(([, v]) => v !== undefined)) };
}

function readAlarms(options: PoolAlarmOptions, base: AlarmSettings): AlarmSettings {
  checkOptions('alarms', options, Object.keys(ALARM_DEFAULTS));
  const alarms = overlay(base, options);
  for (const kind of ['activity', 'queueFill'] as const) {
    if (alarms[kind] === false) continue;
    // Below 1 it is surely a fraction, which would fire on the first task.
    const percent = checkFinite(`alarms.${kind}`, alarms[kind]);
    if (percent < 1 || percent > 100) {
      throw new RangeError(`alarms.${kind} must be a percentage from 1 to 100, or false; got ${percent}`);
    }
  }
  for (const kind of ['rejections', 'timeouts'] as const) {
    if (alarms[kind] !== false) checkInteger(`alarms.${kind}`, alarms[kind], 1);
  }
  checkInteger('alarms.intervalMs', alarms.intervalMs, 1, LONGEST_INTERVAL_MS);
  checkDuration('alarms.silenceMs', alarms.silenceMs);
  checkDuration('alarms.recoveryMs', alarms.recoveryMs);
  return alarms;
}

export function readMonitorOptions(
  owner: string,
  options: PoolMonitorOptions,
  base: MonitorSettings = DEFAULTS,
): MonitorSettings {
  checkOptions(owner, options, ['windowMs', 'alarms', 'onAlarm', 'logger', 'logTasks']);
  const settings = overlay(base, options);
  const { windowMs, alarms, onAlarm, logger, logTasks } = settings;
  if (windowMs !== Infinity) checkInteger('windowMs', windowMs, 5, LONGEST_INTERVAL_MS);
  if (onAlarm !== undefined) checkFunction('onAlarm', onAlarm);
  if (logger !== undefined && (typeof logger?.info !== 'function' || typeof logger.warn !== 'function')) {
    throw badType('logger', 'an object with info and warn methods', logger);
  }
  if (logTasks !== undefined && checkBoolean('logTasks', logTasks) && !logger) {
    throw new TypeError('logTasks is true, but there is no logger');
  }
  return { ...settings, alarms: alarms !== false && readAlarms(alarms, base.alarms || ALARM_DEFAULTS) };
}
