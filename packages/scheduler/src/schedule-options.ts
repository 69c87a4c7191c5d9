import type { SubmitOptions } from '@threadmill/core';
import {
  checkBoolean,
  checkFinite,
  checkFunction,
  checkOptions,
  checkSubmitOptions,
} from '@threadmill/core/internal';

/** `queueTimeoutMs` counts from the moment that the task is due. */
export interface ScheduleOptions extends SubmitOptions {
  /** Zero or less means now. */
  delayMs: number;
}

/** `signal` ends the series; the other options of `submit` apply to each run. */
export interface SeriesOptions<R> extends Omit<SubmitOptions, 'transfer'> {
  /** The default is 0. */
  initialDelayMs?: number | undefined;
  onResult?: ((result: R) => unknown) | undefined;
  /** Without it, a failure goes to the executor's `error` event, or to the future if it ends the series. */
  onError?: ((error: unknown) => unknown) | undefined;
  /** Whether a failed run ends the series and fails its future. The default is `false`. */
  stopOnError?: boolean | undefined;
}

export interface FixedRateOptions<R = unknown> extends SeriesOptions<R> {
  /** From one run's deadline to the next one's. */
  periodMs: number;
}

export interface FixedDelayOptions<R = unknown> extends SeriesOptions<R> {
  /** From the end of one run to the next one's deadline. */
  delayMs: number;
}

/** The checked options of a series. */
export interface SeriesPlan<R> extends Pick<SeriesOptions<R>, 'onResult' | 'onError' | 'stopOnError'> {
  readonly firstDueAt: number;
  /** The deadline of the next run, when `runs` of them have been made and the last has just ended. */
  readonly nextDueAt: (runs: number) => number;
  readonly runOptions: SubmitOptions;
}

// A buffer can be moved only once, so a series has no `transfer`.
const RUN_OPTIONS = ['priority', 'signal', 'timeoutMs', 'queueTimeoutMs', 'onProgress'];
const SERIES_OPTIONS = ['initialDelayMs', 'onResult', 'onError', 'stopOnError', ...RUN_OPTIONS];

function deadlineAfter(name: string, delayMs: unknown): number {
  return performance.now() + Math.max(0, checkFinite(name, delayMs));
}

function checkInterval(name: string, value: number): void {
  if (checkFinite(name, value) <= 0) throw new RangeError(`${name} must be above 0; got ${value}`);
}

export function readOneShot(options: ScheduleOptions): { dueAt: number; runOptions: SubmitOptions } {
  checkOptions('schedule()', options, ['delayMs', ...RUN_OPTIONS, 'transfer']);
  const { delayMs, ...runOptions } = options;
  checkSubmitOptions(runOptions);
  return { dueAt: deadlineAfter('delayMs', delayMs), runOptions };
}

function readSeries<R>(options: SeriesOptions<R>): Omit<SeriesPlan<R>, 'nextDueAt'> {
  const { initialDelayMs = 0, onResult, onError, stopOnError, ...runOptions } = options;
  if (onResult !== undefined) checkFunction('onResult', onResult);
  if (onError !== undefined) checkFunction('onError', onError);
  if (stopOnError !== undefined) checkBoolean('stopOnError', stopOnError);
  checkSubmitOptions(runOptions);
  const firstDueAt = deadlineAfter('initialDelayMs', initialDelayMs);
  return { firstDueAt, onResult, onError, stopOnError, runOptions };
}

export function readFixedRate<R>(options: FixedRateOptions<R>): SeriesPlan<R> {
  checkOptions('scheduleAtFixedRate()', options, ['periodMs', ...SERIES_OPTIONS]);
  const { periodMs, ...rest } = options;
  checkInterval('periodMs', periodMs);
  const plan = readSeries(rest);
  return { ...plan, nextDueAt: (runs) => plan.firstDueAt + runs * periodMs };
}

export function readFixedDelay<R>(options: FixedDelayOptions<R>): SeriesPlan<R> {
  checkOptions('scheduleWithFixedDelay()', options, ['delayMs', ...SERIES_OPTIONS]);
  const { delayMs, ...rest } = options;
  checkInterval('delayMs', delayMs);
  return { ...readSeries(rest), nextDueAt: () => performance.now() + delayMs };
}
