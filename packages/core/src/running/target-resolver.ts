import type { TaskTarget } from '../task/callable.js';
import { messageOf, show } from '../support/checks.js';
import { TaskLoadError } from '../support/errors.js';
import { compileInline, type TaskFunction } from './inline-function.js';

/** Gives a module's exports, at once if it can. */
export type ModuleLoader = (url: string) => object | Promise<object>;

/** Programs that generate inline sources without end must not fill the thread's heap. */
const MAX_INLINE_FUNCTIONS = 1000;

const nativeImport: ModuleLoader = (url) => import(/* webpackIgnore: true */ /* @vite-ignore */ url);

/** The namespace, then each `default` inside it: CommonJS hides exports one level down, compiled CJS two. */
function layersOf(namespace: object): Record<string, unknown>[] {
  const layers: Record<string, unknown>[] = [];
  let layer: unknown = namespace;
  while (layers.length < 3 && Object(layer) === layer) {
    layers.push(layer as Record<string, unknown>);
    layer = (layer as { default?: unknown }).default;
  }
  return layers;
}

function findExport(namespace: object, target: TaskTarget & { kind: 'module' }): TaskFunction {
  const { url, exportName: name, ownExportsOnly } = target;
  const layers = layersOf(namespace);
  for (const layer of layers) {
    if (ownExportsOnly && !Object.prototype.propertyIsEnumerable.call(layer, name)) continue;
    // What every object or function inherits is no export; the methods of an exported instance are.
    if (name in Function.prototype && !Object.hasOwn(layer, name)) continue;
    const value = layer[name];
    if (typeof value === 'function') return (value as TaskFunction).bind(layer);
  }
  // `module.exports = fn`, loaded by `require`.
  if (name === 'default' && typeof namespace === 'function') return namespace as TaskFunction;
  const names = layers.flatMap((layer) =>
    Object.keys(layer).filter((key) => typeof layer[key] === 'function'),
  );
  const found = names.length > 0 ? `It exports: ${[...new Set(names)].join(', ')}` : 'It exports none';
  throw new TaskLoadError(`${url} exports no function named ${show(name)}. ${found}`);
}

function failToLoad(url: string, cause: unknown): never {
  if (cause instanceof TaskLoadError) throw cause;
  throw new TaskLoadError(`Cannot load the task module ${url}: ${messageOf(cause)}`, { cause });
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
    if (target.kind === 'closure') return target.call;
    if (target.kind === 'inline') return this.#compile(target.name, target.source);
    const { url } = target;
    const found = (namespace: object): TaskFunction => {
      this.#modules.set(url, namespace);
      return findExport(namespace, target);
    };
    let loaded: object | Promise<object>;
    try {
      loaded = this.#modules.get(url) ?? this.#load(url);
    } catch (error) {
      failToLoad(url, error);
    }
    return loaded instanceof Promise ? loaded.then(found, (error) => failToLoad(url, error)) : found(loaded);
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
