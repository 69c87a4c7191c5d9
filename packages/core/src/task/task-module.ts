import type { Callable, TaskTarget } from './callable.js';
import { badType } from '../support/checks.js';
import { scopes } from './current-task.js';
import { builtin, shared } from '../support/host.js';

type AnyFunction = (...args: never[]) => unknown;

/** The functions that `M` exports, each giving a `Callable` in place of its result. */
export type TaskModule<M> = {
  readonly [K in keyof M as M[K] extends AnyFunction ? Exclude<K, 'then'> : never]-?: M[K] extends (
    ...args: infer A
  ) => infer R
    ? (...args: A) => Callable<Awaited<R>>
    : never;
};

const MODULE_URL = Symbol.for('threadmill.moduleUrl');

/** In a browser a path is on the page's site, which a worker that was made from a Blob would not assume. */
function onSite(path: string): string {
  // A page may replace `origin`, and in a sandboxed frame it is 'null'. In a `srcdoc` frame the location's is.
  const { location, origin } = globalThis as { location?: { origin: string }; origin?: string };
  const site = [location?.origin, origin].find((base) => URL.canParse(path, base));
  return site ? new URL(path, site).href : path;
}

function toUrl(location: unknown): string {
  const text = typeof location === 'string' ? location : (location as URL | null | undefined)?.href;
  if (typeof text !== 'string') throw badType("A task module's location", 'a URL or a path', location);
  if (/^([/\\]|[a-z]:[/\\])/i.test(text)) return builtin('url')?.pathToFileURL(text).href ?? onSite(text);
  if (URL.canParse(text)) return new URL(text).href;
  throw new TypeError(
    `taskModule('${text}'): a relative path or a package name is refused, because a thread cannot tell ` +
      `which file it is relative to. Pass an absolute path, new URL('${text}', import.meta.url) or ` +
      `import.meta.resolve('${text}')`,
  );
}

/** The task modules that a pool has had this thread load. A submitting thread has none. */
export function modulesOfThisThread(): Set<string> {
  return shared('threadModules', () => new Set<string>());
}

/**
 * If loading a module submits its own tasks, each thread that loads it starts more threads that load it. A
 * task that submits to a nested pool is another matter: it has arguments, and can stop.
 */
function onlyInTasks(url: string, make: (...args: unknown[]) => Callable): typeof make {
  return (...args) => {
    if (scopes().getStore() || scopes().ambiguous) return make(...args);
    throw new Error(
      `Loading ${url} on a pool's thread runs code that submits that module's tasks again, which would ` +
        'start threads without end. Move the tasks to a module that neither is nor imports the entry file, ' +
        'or run that code only when process.argv[1] is the entry file',
    );
  };
}

/**
 * Names a module whose exports run on threads. The module is not loaded here.
 *
 * @example
 * const math = taskModule<typeof import('./math.js')>(new URL('./math.js', import.meta.url));
 * await pool.submit(math.fib(40));
 */
export function taskModule<M = Record<string, (...args: unknown[]) => unknown>>(
  location: URL | string,
): TaskModule<M> {
  const url = toUrl(location);
  // The proxy is only the prototype: an export is defined on first use, and is a plain property after.
  const definer = new Proxy(Object.create(null) as object, {
    get(_target, exportName) {
      // Without `then`, the module can be returned from an async function.
      if (typeof exportName !== 'string' || exportName === 'then') return undefined;
      const target: TaskTarget = { kind: 'module', name: exportName, url, exportName };
      const make = (...args: unknown[]): Callable => ({ target, args });
      const value = modulesOfThisThread().has(url) ? onlyInTasks(url, make) : make;
      Reflect.defineProperty(module, exportName, { value });
      return value;
    },
  });
  const module = Object.create(definer, { [MODULE_URL]: { value: url } }) as TaskModule<M>;
  return module;
}

/** The URL behind a `taskModule()`, or `undefined` for anything else. */
export function moduleUrlOf(module: unknown): string | undefined {
  return (module as { [MODULE_URL]?: string } | null | undefined)?.[MODULE_URL];
}
