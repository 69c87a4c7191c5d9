import type { ResourceLimits } from 'node:worker_threads';
import type { Callable, ThreadRequest } from '@threadmill/core';
import {
  badType,
  checkBoolean,
  checkFinite,
  checkFunction,
  checkInteger,
  checkName,
  checkOptions,
  dataError,
  isCallable,
  TASK_FORMS,
} from '@threadmill/core/internal';
import { program } from '../loading/program.js';
import type { ThreadProfile } from '../wire/messages.js';

export interface ThreadOptions {
  /** Threads are named `<namePrefix>-<n>`. The default is `<pool>-thread`. */
  namePrefix?: string | undefined;
  /** From 1 to 10; 5 is normal. */
  priority?: number | undefined;
  /**
   * `true`: even pending work does not keep the process alive. `false`: even idle threads do, until the
   * pool terminates. By default pending work does and idle threads do not.
   */
  daemon?: boolean | undefined;
  /** Hard limits: a thread that passes them dies. */
  resourceLimits?: ResourceLimits | undefined;
  /** The thread's whole `process.env`. The default is a copy of the parent's. */
  env?: Record<string, string | undefined> | undefined;
  execArgv?: readonly string[] | undefined;
  /** Runs in each thread before its first task. If it fails, so does the start. */
  setup?: Callable | undefined;
  /** Runs in each thread that ends in good order, and has 5 seconds. */
  teardown?: Callable | undefined;
  /** A thread is replaced after this many tasks. */
  maxTasksPerThread?: number | undefined;
  /** A thread is replaced after a task that leaves more than this in use on its heap. No task fails. */
  maxHeapMb?: number | undefined;
  /** Hears, on the submitting thread, of an uncaught error that ended a thread. */
  onUncaughtError?: ((error: unknown, threadName: string) => void) | undefined;
}

/** How long a thread has to end in good order. */
export const STOP_GRACE_MS = 5_000;

const LIMITS = ['maxOldGenerationSizeMb', 'maxYoungGenerationSizeMb', 'codeRangeSizeMb', 'stackSizeMb'];

function checkPositive(name: string, value: unknown): void {
  if (checkFinite(name, value) <= 0) throw new RangeError(`${name} must be above 0; got ${value as number}`);
}

function checkCallable(name: string, value: unknown): void {
  if (!isCallable(value)) throw badType(name, TASK_FORMS, value);
  try {
    structuredClone(value);
  } catch (error) {
    throw dataError(`An argument of ${name}`, error);
  }
}

const CHECKS: Record<keyof ThreadOptions, (name: string, value: unknown) => unknown> = {
  namePrefix: checkName,
  priority: (name, value) => checkInteger(name, value, 1, 10),
  daemon: checkBoolean,
  resourceLimits(name, value) {
    checkOptions(name, value, LIMITS);
    for (const [key, limit] of Object.entries(value as object)) {
      if (limit !== undefined) checkPositive(`${name}.${key}`, limit);
    }
  },
  env(name, value) {
    if (typeof value !== 'object' || !value || Array.isArray(value)) throw badType(name, 'an object', value);
  },
  execArgv(name, value) {
    if (Array.isArray(value) && value.every((flag) => typeof flag === 'string')) return;
    throw badType(name, 'an array of strings', value);
  },
  setup: checkCallable,
  teardown: checkCallable,
  maxTasksPerThread: (name, value) => value === Infinity || checkInteger(name, value, 1),
  maxHeapMb: checkPositive,
  onUncaughtError: checkFunction,
};

/** Returns a checked copy. `known` lists the options that this factory supports. */
export function readThreadOptions<O extends ThreadOptions>(
  factory: string,
  options: O,
  known: readonly string[] = Object.keys(CHECKS),
): O {
  checkOptions(factory, options, known);
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) CHECKS[name as keyof ThreadOptions](name, value);
  }
  return { ...options };
}

export function profileFor(request: ThreadRequest, options: ThreadOptions): ThreadProfile {
  const { namePrefix, priority, setup, teardown, maxTasksPerThread, maxHeapMb } = options;
  // A prefix that brings its own separator gets no second one.
  const name = namePrefix
    ? `${namePrefix}${/[-_#:./ ]$/.test(namePrefix) ? '' : '-'}${request.number}`
    : request.name;
  return { name, program: program(), priority, setup, teardown, maxTasksPerThread, maxHeapMb };
}

/** An environment without its unset variables, which a worker would turn into the string 'undefined'. */
export function definedEntries(env: Record<string, string | undefined>): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined));
}
