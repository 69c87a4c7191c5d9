import { messageOf, modulesOfThisThread, shared, TaskLoadError, Timer } from '@threadmill/core/internal';
import { retryUrl, safeRequire } from './safe-require.js';
import { installedLoader, installLoader, realEntry, runsUnderTsx } from './typescript-loader.js';
import { isFile, isTypeScript, sourceOf } from './typescript-source.js';

/** How long the entry file may take to finish its top-level code once one of its tasks is due. */
const ENTRY_WAIT_MS = 3_000;

const INSTALL_TSX = 'Install tsx (npm install --save-dev tsx)';
const COMPILE = 'or compile the module and pass the URL of the JavaScript';

interface Located {
  readonly url: string;
  /** Set if it is a file that exists. */
  readonly path?: string;
}

const codeOf = (error: unknown): string => String((error as { code?: unknown } | undefined)?.code);

/** JavaScript costs one `stat`. */
function locate(url: string): Located {
  if (!url.startsWith('file:')) return { url };
  const asked = new URL(url);
  const found = isFile(asked) ? asked : sourceOf(asked);
  if (!found) return { url };
  return { url: found.href, path: process.getBuiltinModule('node:url').fileURLToPath(found) };
}

function remedyFor(error: unknown, { path }: Located): string | undefined {
  const code = codeOf(error);
  if (code === 'ERR_MODULE_NOT_FOUND' && !path) {
    return 'If the program is bundled, the task module must be emitted as a file of its own';
  }
  if (code === 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX')
    return `${INSTALL_TSX} and run the program with it, ${COMPILE}`;
  if (code !== 'ERR_UNKNOWN_FILE_EXTENSION' || !/"\.([cm]?ts|tsx)"/.test(messageOf(error))) return undefined;
  return isTypeScript(path ?? '') && installedLoader() === 'none'
    ? `It is TypeScript, and no loader was found. ${INSTALL_TSX}, use Node 22.18 or later, ${COMPILE}`
    : `It imports TypeScript. ${INSTALL_TSX} and run the program with it, ${COMPILE}`;
}

/** `require` would evaluate a module again after a failure, and does not share its failures with `import()`. */
const failures = () => shared('loadFailures', () => new Map<string, unknown>());

function fail(cause: unknown, module: Located): never {
  const remedy = remedyFor(cause, module);
  const message = `Cannot load the task module ${module.url}: ${messageOf(cause)}. ${remedy}`;
  if (module.path) failures().set(module.url, cause);
  throw remedy ? new TaskLoadError(message, { cause }) : cause;
}

async function importModule(module: Located): Promise<object> {
  const { url, path } = module;
  if (failures().has(url)) fail(failures().get(url), module);
  // Under tsx, JavaScript may import TypeScript.
  if (path && (isTypeScript(path) || runsUnderTsx())) await installLoader(url);
  return import(/* webpackIgnore: true */ /* @vite-ignore */ url).catch((error) => fail(error, module));
}

/** Loads a task module inside a worker or a child process. */
export function loadInThread(url: string): Promise<object> {
  modulesOfThisThread().add(url);
  return importModule(locate(url));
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
    const timer = new Timer(ENTRY_WAIT_MS, () => reject(new Error(message)), false);
    void importModule(module)
      .then(resolve, reject)
      .finally(() => timer.cancel());
  });
}

/** Loads a task module on the submitting thread. */
export function loadModule(url: string): Promise<object> {
  const module = locate(url);
  return isEntry(module) ? importEntry(module) : importModule(module);
}

/** As `loadModule`, but at once where that is safe, so that caller-runs holds up a synchronous producer. */
export function loadModuleNow(url: string): object | Promise<object> {
  const module = locate(url);
  const { path } = module;
  if (isEntry(module)) return importEntry(module);
  // A query or a fragment names another instance, which only `import()` can give.
  if (!path || /[?#]/.test(module.url) || failures().has(module.url)) return importModule(module);
  const load = safeRequire(path);
  if (!load) return importModule(module);
  try {
    return load(path) as object;
  } catch (error) {
    const retry = retryUrl(error, module.url);
    return retry ? importModule({ url: retry, path }) : fail(error, module);
  }
}
