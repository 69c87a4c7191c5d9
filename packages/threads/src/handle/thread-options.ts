import type { ResourceLimits, SHARE_ENV } from 'node:worker_threads';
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
  UPKEEP,
  wrapValues,
} from '@threadmill/core/internal';
import { program } from '../loading/program.js';
import type { Call } from '../wire/messages.js';
import type { Duties, ThreadProfile } from '../wire/profile.js';
import { terminalOf } from './output.js';

export interface ThreadOptions {
  /** Threads are named `<namePrefix>-<n>`. The default is `<pool>-thread`. */
  namePrefix?: string | undefined;
  /** How many tasks each thread runs at once, for tasks that mix computing and waiting. The default is 1. */
  concurrency?: number | undefined;
  /** From 1 to 10; 5 is normal. */
  priority?: number | undefined;
  /**
   * `true`: even pending work does not keep the process alive. `false`: even idle threads do, until the
   * pool terminates. By default pending work does and idle threads do not.
   */
  daemon?: boolean | undefined;
  /** Hard limits: a thread that passes them dies. */
  resourceLimits?: ResourceLimits | undefined;
  /** The thread's whole `process.env`. The default is a copy of the parent's, and a worker can take `SHARE_ENV`. */
  env?: Record<string, string | undefined> | typeof SHARE_ENV | undefined;
  /** The thread's `process.argv`, from its third item on. */
  argv?: readonly string[] | undefined;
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

function checkStrings(name: string, value: unknown): void {
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return;
  throw badType(name, 'an array of strings', value);
}

function checkCallable(name: string, value: unknown): void {
  if (!isCallable(value)) throw badType(name, TASK_FORMS, value);
  try {
    structuredClone(value);
  } catch (error) {
    throw dataError(`An argument of ${name}`, error);
  }
}

type Checks = Partial<Record<keyof ThreadOptions, (name: string, value: unknown) => unknown>>;

/** Apart from Node's, so that a browser's build has only these. */
const COMMON_CHECKS = {
  namePrefix: checkName,
  concurrency: (name, value) => checkInteger(name, value, 1),
  daemon: checkBoolean,
  setup: checkCallable,
  teardown: checkCallable,
  maxTasksPerThread: (name, value) => value === Infinity || checkInteger(name, value, 1),
  onUncaughtError: checkFunction,
} satisfies Checks;

const NODE_CHECKS: Required<Omit<Checks, keyof typeof COMMON_CHECKS>> = {
  priority: (name, value) => checkInteger(name, value, 1, 10),
  resourceLimits(name, value) {
    checkOptions(name, value, LIMITS);
    for (const [key, limit] of Object.entries(value as object)) {
      if (limit !== undefined) checkPositive(`${name}.${key}`, limit);
    }
  },
  env(name, value) {
    if (value === process.getBuiltinModule('node:worker_threads').SHARE_ENV) return;
    if (typeof value !== 'object' || !value || Array.isArray(value)) throw badType(name, 'an object', value);
  },
  argv: checkStrings,
  execArgv: checkStrings,
  maxHeapMb: checkPositive,
};

/** Returns a checked copy. `known` lists the options that this factory supports. */
export function readCommonOptions<O extends ThreadOptions>(
  factory: string,
  options: O,
  known: readonly string[] = Object.keys(COMMON_CHECKS),
  checks: Checks = COMMON_CHECKS,
): O {
  checkOptions(factory, options, known);
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) checks[name as keyof ThreadOptions]!(name, value);
  }
  return { ...options };
}

/** The same for a factory that supports every option. */
export function readThreadOptions(factory: string, options: ThreadOptions): ThreadOptions {
  const checks = { ...COMMON_CHECKS, ...NODE_CHECKS };
  return readCommonOptions(factory, options, Object.keys(checks), checks);
}

export function threadName({ name, number }: ThreadRequest, { namePrefix }: ThreadOptions): string {
  // A prefix that brings its own separator gets no second one.
  return namePrefix ? `${namePrefix}${/[-_#:./ ]$/.test(namePrefix) ? '' : '-'}${number}` : name;
}

function toCall(callable: Callable | undefined): Call | undefined {
  return callable && { target: callable.target, args: wrapValues(callable.args), terms: UPKEEP };
}

export function dutiesFor(name: string, { setup, teardown, maxTasksPerThread }: ThreadOptions): Duties {
  return { name, setup: toCall(setup), teardown: toCall(teardown), maxTasksPerThread };
}

export function profileFor(name: string, options: ThreadOptions): ThreadProfile {
  const { priority, argv, concurrency = 1, maxHeapMb } = options;
  return {
    ...dutiesFor(name, options),
    program: program(),
    priority,
    argv,
    concurrency,
    maxHeapMb,
    terminals: { stdout: terminalOf('stdout'), stderr: terminalOf('stderr') },
  };
}

/** An environment without its unset variables, which a worker would turn into the string 'undefined'. */
export function definedEntries(env: Record<string, string | undefined>): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined));
}
