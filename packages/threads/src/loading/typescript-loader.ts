import { shared } from '@threadmill/core/internal';
import viteHooks from 'embed-module:./vite-hooks.ts';
import { preloads, program } from './program.js';
import { isTypeScript, redirect } from './typescript-source.js';

/** `none` may still be a loader that the program's flags bring, such as ts-node. */
export type TypeScriptLoader = 'tsx' | 'vite' | 'node' | 'none';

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

const modules = () => process.getBuiltinModule('node:module');
const state = () =>
  shared('typeScript', (): { installing?: Promise<void>; loader?: TypeScriptLoader } => ({}));

/** The first place from which the package can be found decides. A place is a file's path or URL. */
function find(specifier: string, places: (string | undefined)[]): string | undefined {
  for (const place of places) {
    try {
      if (place) return modules().createRequire(place).resolve(specifier);
    } catch {
      // Not from there.
    }
  }
  return undefined;
}

export function realEntry(): string | undefined {
  const { entry } = program();
  // This follows links, and adds the extension that `node main` leaves out.
  return entry && find(entry, [entry]);
}

export function runsUnderTsx(): boolean {
  return [...program().preloads, ...preloads('import')].some((preload) => TSX.test(preload));
}

/** Node obeys `--import` only in a worker that is started from a file. tsx waits until it is needed. */
export async function importPreloads(): Promise<void> {
  for (const preload of preloads('import')) {
    if (!TSX.test(preload)) await import(/* webpackIgnore: true */ /* @vite-ignore */ preload);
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
  const esmApi = process.getBuiltinModule('node:url').pathToFileURL(api.replace(/\.cjs$/, '.mjs')).href;
  (await import(/* webpackIgnore: true */ /* @vite-ignore */ esmApi)).register();
  return true;
}

function useVite(places: (string | undefined)[]): boolean {
  // Under pnpm only Vitest itself can see its Vite.
  const vite = find('vite', [find('vitest/package.json', places), ...places]);
  if (!vite) return false;
  process.setSourceMapsEnabled(true);
  const data = process.getBuiltinModule('node:url').pathToFileURL(vite).href;
  modules().register(`data:text/javascript,${encodeURIComponent(viteHooks)}`, { data });
  return true;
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

/** Whether the program's own entry file is TypeScript that Node runs unaided. */
function runsOnTypeStripping(): boolean {
  return !program().underVitest && !runsUnderTsx() && isTypeScript(realEntry() ?? '');
}

/** Installs Node's type stripping if that is the program's way. It alone can be had without waiting. */
export function installLoaderNow(): boolean {
  const known = state();
  if (!known.loader && runsOnTypeStripping() && useNode()) known.loader = 'node';
  return known.loader === 'node';
}

async function install(moduleUrl: string): Promise<TypeScriptLoader> {
  const places = [moduleUrl, realEntry(), `${process.cwd()}/`];
  const { underVitest } = program();
  if (await useTsx(places)) return 'tsx';
  if (!underVitest && useNode()) return 'node';
  if (useVite(places)) return 'vite';
  return useNode() ? 'node' : 'none';
}

/** Makes this thread able to import TypeScript, in the way that the program itself does if there is one. */
export async function installLoader(moduleUrl: string): Promise<void> {
  const known = state();
  if (installLoaderNow()) return;
  await (known.installing ??= install(moduleUrl).then((loader) => {
    known.loader = loader;
    // Another module may be in a project that has one.
    if (loader === 'none') known.installing = undefined;
  }));
}
