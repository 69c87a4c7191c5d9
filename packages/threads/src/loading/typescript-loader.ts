import { shared } from '@threadmill/core/internal';
import compilerHooks from 'embed-module:./compiler-hooks.ts';
import { runtime } from '../runtimes.js';
import { compilerFor, type Compiler, type CompilerChoice } from './compilers.js';
import { find, importUrl, isCommonJs, modules } from './node-modules.js';
import { preloads, program } from './program.js';
import { hookRequire, runsAsCommonJs } from './require-hook.js';
import { registerTsNode, registerTsNodeOnDemand } from './ts-node.js';
import { isTypeScript, redirect } from './typescript-source.js';

/** What lets `import()` load TypeScript. `flags` is whatever the program's own flags bring. */
type TypeScriptLoader = 'tsx' | 'flags' | 'hooks' | 'node' | 'none';

interface State {
  installing?: Promise<void> | undefined;
  loader?: TypeScriptLoader;
  /** What stands in for Jest's transform. */
  standIn?: { choice: CompilerChoice; compiler: Compiler };
}

/** Node 22.15 and later. */
interface SynchronousHooks {
  registerHooks?(hooks: {
    resolve(
      specifier: string,
      context: { parentURL?: string; conditions: Iterable<string> },
      next: (specifier: string, context: object) => unknown,
    ): unknown;
  }): void;
}

const TSX = /^tsx(\/esm|\/cjs)?$|[/\\]tsx[/\\]dist[/\\]/;
const TS_NODE_ESM = /\bts-node\/esm(\/transpile-only)?/;

const state = () => shared('typeScript', (): State => ({}));
const urlOf = (path: string): string => process.getBuiltinModule('node:url').pathToFileURL(path).href;

export function realEntry(): string | undefined {
  const { entry } = program();
  // This follows links, and adds the extension that `node main` leaves out.
  return entry && find(entry, [entry]);
}

function runsUnderTsx(): boolean {
  return [...program().preloads, ...preloads('import')].some((preload) => TSX.test(preload));
}

/** Node obeys `--import` only in a worker that is started from a file. tsx waits until it is needed. */
export async function importPreloads(): Promise<void> {
  for (const preload of preloads('import')) {
    if (!TSX.test(preload)) await importUrl(preload);
  }
}

/** The loader that this thread has been given, if it has needed one. */
export function installedLoader(): TypeScriptLoader | undefined {
  return state().loader;
}

async function useTsx(places: (string | undefined)[]): Promise<boolean> {
  // tsx's own flags take effect only on a main thread.
  const { isMainThread } = process.getBuiltinModule('node:worker_threads');
  if (isMainThread && preloads('import').some((preload) => TSX.test(preload))) return true;
  // The copy that runs the program comes first: npx's or a global one is found from nowhere else.
  const api = find('tsx/esm/api', [...program().preloads.filter((preload) => TSX.test(preload)), ...places]);
  if (!api) return false;
  const load = modules().createRequire(api);
  if (!load.extensions['.ts']) load('tsx/cjs/api').register();
  // The CommonJS build of this API, which is the one that `find` gives, cannot register its hooks.
  (await importUrl<{ register(): void }>(urlOf(api.replace(/\.cjs$/, '.mjs')))).register();
  return true;
}

/** A thread has the program's flags, unless it was given others. */
function useFlags(places: (string | undefined)[]): boolean {
  const own = preloads('import', 'loader');
  if (own.some((preload) => TS_NODE_ESM.test(preload))) return true;
  const [name] = TS_NODE_ESM.exec(program().preloads.join(' ')) ?? [];
  const tsNode = name && find(name, places);
  if (tsNode) modules().register(urlOf(tsNode));
  return !!tsNode || (own.length > 0 && runsOwnTypeScript());
}

function useHooks(data: CompilerChoice | string): boolean {
  process.setSourceMapsEnabled(true);
  modules().register(`data:text/javascript,${encodeURIComponent(compilerHooks)}`, { data });
  return true;
}

function useVite(places: (string | undefined)[]): boolean {
  // Under pnpm only Vitest itself can see its Vite.
  const vite = find('vite', [find('vitest/package.json', places), ...places]);
  return !!vite && useHooks(urlOf(vite));
}

function useNode(): boolean {
  if (!(process.features as { typescript?: unknown }).typescript) return false;
  (modules() as SynchronousHooks).registerHooks?.({
    resolve: (specifier, context, next) => {
      const source = redirect(specifier, context.parentURL);
      if (!source) return next(specifier, context);
      const required = [...context.conditions].includes('require');
      return next(
        required ? process.getBuiltinModule('node:url').fileURLToPath(source) : source.href,
        context,
      );
    },
  });
  return true;
}

/** Whether the entry file is TypeScript that Node runs, unaided or by a loader of the program's flags. */
function runsOwnTypeScript(): boolean {
  return !program().underVitest && !runsUnderTsx() && isTypeScript(realEntry() ?? '');
}

/** Installs Node's type stripping if that is the program's way. It alone can be had without waiting. */
export function installLoaderNow(): boolean {
  const known = state();
  if (known.loader || program().preloads.some((preload) => TS_NODE_ESM.test(preload)))
    return known.loader === 'node';
  if (runsOwnTypeScript() && useNode()) known.loader = 'node';
  return known.loader === 'node';
}

async function install(moduleUrl: string): Promise<TypeScriptLoader> {
  const places = [moduleUrl, realEntry(), `${process.cwd()}/`];
  const { standIn } = state();
  if (standIn && useHooks(standIn.choice)) return 'hooks';
  if (!runsUnderTsx() && useFlags(places)) return 'flags';
  if (await useTsx(places)) return 'tsx';
  if (!program().underVitest && useNode()) return 'node';
  if (useVite(places)) return 'hooks';
  return useNode() ? 'node' : 'none';
}

function standInForJest(choices: readonly CompilerChoice[], path: string): Compiler | undefined {
  const known = state();
  for (const choice of known.standIn ? [] : choices) {
    const compiler = compilerFor(choice);
    if (!compiler.accepts(path)) continue;
    process.setSourceMapsEnabled(true);
    hookRequire(compiler);
    known.standIn = { choice, compiler };
    break;
  }
  return known.standIn?.compiler;
}

/** Whether the program compiles this TypeScript file in a hook of `require`. If so, this thread now does too. */
function useRequireHook(path: string): boolean {
  const { jest, tsNode } = program();
  const compiler = jest && standInForJest(jest, path);
  if (compiler) return runsAsCommonJs(compiler, path);
  if (runsUnderTsx() || state().loader === 'tsx' || !isCommonJs(path)) return false;
  if (tsNode) registerTsNode(tsNode);
  return '.ts' in modules().createRequire(path).extensions;
}

/** Makes this thread able to load a file, in the way that the program does if there is one, and says how. */
export async function prepareToLoad(path: string): Promise<'require' | 'import'> {
  const { tsNode } = program();
  if (runtime !== 'Node') {
    // They compile TypeScript themselves.
    if (isTypeScript(path) && !state().loader && useNode()) state().loader = 'node';
    return 'import';
  }
  if (isTypeScript(path)) {
    if (useRequireHook(path)) return 'require';
  } else if (!runsUnderTsx()) {
    // JavaScript loads no compiler. Under tsx it must, as it may import TypeScript.
    if (tsNode) registerTsNodeOnDemand(tsNode);
    return 'import';
  }
  const known = state();
  if (installLoaderNow()) return 'import';
  await (known.installing ??= install(urlOf(path)).then((loader) => {
    known.loader = loader;
    // Another module may be in a project that has one.
    if (loader === 'none') known.installing = undefined;
  }));
  return 'import';
}
