import type * as AsyncHooks from 'async_hooks';
import type Module from 'module';
import type * as Os from 'os';
import type * as PerfHooks from 'perf_hooks';
import type * as Timers from 'timers';
import type * as Url from 'url';
import type * as Util from 'util';
import type * as WorkerThreads from 'worker_threads';

interface Builtins {
  async_hooks: typeof AsyncHooks;
  module: typeof Module;
  os: typeof Os;
  perf_hooks: typeof PerfHooks;
  timers: typeof Timers;
  url: typeof Url;
  util: typeof Util;
  worker_threads: typeof WorkerThreads;
}

/** The core imports nothing from its host: it asks for what is there, and does without the rest. */
export function builtin<K extends keyof Builtins>(name: K): Builtins[K] | undefined {
  return globalThis.process?.getBuiltinModule?.(name) as Builtins[K] | undefined;
}

/** How many threads can run at once. */
export function coreCount(): number {
  const { navigator } = globalThis as { navigator?: { hardwareConcurrency?: number } };
  return builtin('os')?.availableParallelism() ?? navigator?.hardwareConcurrency ?? 1;
}

export function warn(warning: string | Error, code?: string): void {
  if (!globalThis.process?.emitWarning) console.warn(warning);
  else if (typeof warning === 'string') process.emitWarning(warning, { type: 'ThreadmillWarning', code });
  else process.emitWarning(warning);
}

/** One value for the whole thread, however many copies of this package are loaded. */
export function shared<T>(key: string, create: () => T): T {
  return ((globalThis as Record<symbol, unknown>)[Symbol.for(`threadmill.${key}`)] ??= create()) as T;
}

/** The `AsyncLocalStorage` stores of one moment. */
export interface AsyncContext {
  runInAsyncScope<A, R>(callback: (argument: A) => R, self?: undefined, argument?: A): R;
}

let asyncHooks: typeof AsyncHooks | undefined;

export function captureContext(): AsyncContext | undefined {
  asyncHooks ??= builtin('async_hooks');
  return asyncHooks && new asyncHooks.AsyncResource('ThreadmillTask');
}
