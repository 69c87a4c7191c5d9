import type { TaskTarget } from '../task/callable.js';
import { isThenable, messageOf, show } from '../support/checks.js';
import { TaskLoadError } from '../support/errors.js';
import { batched, targetInBatch } from './batch.js';
import { compileInline, type TaskFunction } from './inline-function.js';

/** Gives a module's exports, at once if it can. */
export type ModuleLoader = (url: string) => object | Promise<object>;

/** Programs that generate inline sources without end must not fill the thread's heap. */
const MAX_INLINE_FUNCTIONS = 1000;

const nativeImport: ModuleLoader = (url) => import(/* webpackIgnore: true */ /* @vite-ignore */ url);

type ModuleTarget = TaskTarget & { kind: 'module' };
type Layer = Record<string, unknown>;

/** What the promises that modules export have given. */
const fulfilled = new WeakMap<object, unknown>();
const known = (value: unknown): unknown =>
  fulfilled.has(value as object) ? fulfilled.get(value as object) : value;

/** The namespace, then each `default` inside it: CommonJS hides exports one level down, compiled CJS two. */
function layersOf(namespace: object): Layer[] {
  const layers: Layer[] = [];
  let layer: unknown = namespace;
  while (layers.length < 3 && Object(layer) === layer) {
    layers.push(layer as Layer);
    layer = known((layer as Layer).default);
  }
  return layers;
}

/** The function, or else an exported promise that may yet give it. */
function findExport(namespace: object, target: ModuleTarget): TaskFunction | PromiseLike<unknown> {
  const { url, exportName: name, ownExportsOnly } = target;
  const layers = layersOf(namespace);
  let pending: PromiseLike<unknown> | undefined;
  for (const layer of layers) {
    if (ownExportsOnly && !Object.prototype.propertyIsEnumerable.call(layer, name)) continue;
    // What every object, function or promise inherits is no export; the methods of an exported instance are.
    if ((name in Function.prototype || isThenable(layer)) && !Object.hasOwn(layer, name)) continue;
    const value = known(layer[name]);
    if (typeof value === 'function') return (value as TaskFunction).bind(layer);
    if (isThenable(value)) pending ??= value;
  }
  // `module.exports = fn`, loaded by `require`.
  if (name === 'default' && typeof namespace === 'function')
    return (namespace as TaskFunction).bind(undefined);
  pending ??= (layers as unknown[]).find(isThenable);
  if (pending) return pending;
  const names = layers.flatMap((layer) =>
    Object.keys(layer).filter((key) => typeof known(layer[key]) === 'function'),
  );
  const found = names.length > 0 ? `It exports: ${[...new Set(names)].join(', ')}` : 'It exports none';
  throw new TaskLoadError(`${url} exports no function named ${show(name)}. ${found}`);
}

/** The `cause` is what tells a module that failed to load from one that lacks an export. */
function failToLoad(url: string, cause: unknown): never {
  if (cause instanceof TaskLoadError && cause.cause !== undefined) throw cause;
  const message = `Cannot load the task module ${url}: ${messageOf(cause)}`;
  throw new TaskLoadError(message, { cause: cause ?? new Error(`It threw ${show(cause)}`) });
}

/** Turns what a task names into a function. It needs a promise only while a module is being loaded. */
export class TargetResolver {
  readonly #load: ModuleLoader;
  readonly #modules = new Map<string, object>();
  readonly #inline = new Map<string, TaskFunction>();

  constructor(load: ModuleLoader = nativeImport) {
    this.#load = load;
  }

  resolve(target: TaskTarget): TaskFunction | Promise<TaskFunction> {
    const single = targetInBatch(target);
    if (single) return batched(this.resolve(single));
    if (target.kind === 'closure') return target.call;
    if (target.kind === 'inline') return this.#compile(target.name, target.source);
    let loaded: object | Promise<object>;
    try {
      loaded = this.#modules.get(target.url) ?? this.#load(target.url);
    } catch (error) {
      failToLoad(target.url, error);
    }
    // Not `instanceof`: a program may replace the global `Promise`.
    if (isThenable(loaded)) return this.#after(loaded, target, (namespace) => namespace as object);
    return this.#find(loaded, target);
  }

  #find(namespace: object, target: ModuleTarget): TaskFunction | Promise<TaskFunction> {
    this.#modules.set(target.url, namespace);
    const found = findExport(namespace, target);
    if (!isThenable(found)) return found;
    return this.#after(found, target, (value) => (fulfilled.set(found, value), namespace));
  }

  /** Looks again once a step of the loading has ended. After a failure the loader decides what happens next. */
  async #after(
    step: PromiseLike<unknown>,
    target: ModuleTarget,
    namespaceFrom: (value: unknown) => object,
  ): Promise<TaskFunction> {
    let value: unknown;
    try {
      value = await step;
    } catch (error) {
      this.#modules.delete(target.url);
      failToLoad(target.url, error);
    }
    return this.#find(namespaceFrom(value), target);
  }

  #compile(name: string, source: string): TaskFunction {
    let fn = this.#inline.get(source);
    if (!fn) {
      if (this.#inline.size >= MAX_INLINE_FUNCTIONS) this.#inline.clear();
      this.#inline.set(source, (fn = compileInline(name, source)));
    }
    return fn;
  }
}
