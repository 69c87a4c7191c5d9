import { isThenable, modulesOfThisThread, shared, RealTimer } from '@threadmill/core/internal';
import { Attempts } from './attempts.js';
import { inJestSandbox, loadInJest } from './jest.js';
import { asNamespace, importUrl, modules } from './node-modules.js';
import { failWithRemedy } from './remedies.js';
import { retryUrl, safeRequire } from './safe-require.js';
import { useSourceMapOf } from './source-maps.js';
import { prepareToLoad, realEntry } from './typescript-loader.js';
import { locate, type Located } from './typescript-source.js';

/** How long the entry file may take to finish its top-level code once one of its tasks is due. */
const ENTRY_WAIT_MS = 3_000;

type Loading = object | Promise<object>;

async function importModule({ url, path }: Located): Promise<object> {
  const way = path && (await prepareToLoad(path));
  return path && way === 'require' ? asNamespace(modules().createRequire(path)(path)) : importUrl(url);
}

function isEntry({ path }: Located): boolean {
  return path !== undefined && process.getBuiltinModule('node:fs').realpathSync(path) === realEntry();
}

/** An import of the entry file waits for its top-level code, which may be waiting for this very task. */
function importEntry(module: Located): Promise<object> {
  return new Promise((resolve, reject) => {
    const message =
      "it is the program's entry file, and its top-level await has not ended, perhaps because it waits " +
      'for this task. Move the tasks to a module of their own';
    const timer = new RealTimer(ENTRY_WAIT_MS, () => reject(new Error(message)));
    void importModule(module)
      .then(resolve, reject)
      .finally(() => timer.cancel());
  });
}

function requireIfSafe(module: Located): Loading {
  const { url, path } = module;
  // A query or a fragment names another instance, which only `import()` can give.
  const load = path && !/[?#]/.test(url) && safeRequire(path);
  if (!load) return importModule(module);
  try {
    return asNamespace(load(path));
  } catch (error) {
    const retry = retryUrl(error, url);
    if (!retry) throw error;
    return importModule({ url: retry, path });
  }
}

/** Node remembers how a URL failed, so a fresh try needs another. A missing file leaves no such memory. */
function afresh(module: Located, failures: number): Located {
  const { url, path } = module;
  if (failures === 0 || (!path && url.startsWith('file:'))) return module;
  if (!path) return { url: `${url}#try-${failures}` };
  const load = modules().createRequire(path);
  Reflect.deleteProperty(load.cache, load.resolve(path));
  const fresh = new URL(url);
  fresh.searchParams.set('threadmill-try', String(failures));
  return { url: fresh.href, path };
}

function attempt(module: Located, retries: boolean, load: (module: Located) => Loading): Loading {
  useSourceMapOf(module.url);
  const all = shared('loadAttempts', () => new Map<string, Attempts>());
  let attempts = all.get(module.url);
  if (!attempts) all.set(module.url, (attempts = new Attempts(retries)));
  const fail = (error: unknown): never => failWithRemedy(error, module);
  try {
    const loaded = attempts.load((failures) => load(afresh(module, failures)));
    return isThenable(loaded) ? loaded.then(undefined, fail) : loaded;
  } catch (error) {
    return fail(error);
  }
}

/** Loads a task module inside a worker or a child process. A fresh try there takes a fresh thread. */
export function loadInThread(url: string): Loading {
  modulesOfThisThread().add(url);
  return attempt(locate(url), false, importModule);
}

function loadHere(url: string, load: (module: Located) => Loading): Loading {
  const module = locate(url);
  if (inJestSandbox()) return attempt(module, true, loadInJest);
  // A fresh try would run the program again.
  return isEntry(module) ? importEntry(module) : attempt(module, true, load);
}

/** Loads a task module on the submitting thread. */
export function loadModule(url: string): Loading {
  return loadHere(url, importModule);
}

/** As `loadModule`, but at once where that is safe, so that caller-runs holds up a synchronous producer. */
export function loadModuleNow(url: string): Loading {
  return loadHere(url, requireIfSafe);
}
