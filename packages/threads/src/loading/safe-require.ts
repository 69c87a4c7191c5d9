import { isCommonJs, modules } from './node-modules.js';
import { preloads } from './program.js';
import { installLoaderNow } from './typescript-loader.js';
import { isTypeScript } from './typescript-source.js';

/** Before Node 24 an import reads its files asynchronously, and `require` trips over one that is half done. */
function mayBeImporting(): boolean {
  return parseInt(process.versions.node) < 24 && process.getActiveResourcesInfo().includes('FSReqPromise');
}

/** A `require`, if it gives the same instance of this file as `import()` does, with all of its exports. */
export function safeRequire(path: string): NodeJS.Require | undefined {
  const load = modules().createRequire(path);
  if (load.cache[load.resolve(path)]?.loaded === false) return undefined;
  // A `require` hook would turn an ES module into a second, CommonJS one.
  if (load.extensions['.ts']) return isCommonJs(path) ? load : undefined;
  if (isTypeScript(path) && !installLoaderNow()) return undefined;
  // `require` passes by the asynchronous hooks that a preload may have registered.
  const risky = preloads('import', 'loader').length > 0 || mayBeImporting();
  return !risky || isCommonJs(path) ? load : undefined;
}

/** What to import instead, if `require` gave up before it evaluated anything. */
export function retryUrl(error: unknown, url: string): string | undefined {
  const { code = '', stack = '' } = Object(error) as { code?: string; stack?: string };
  if (/^ERR_(REQUIRE_(ESM|ASYNC_MODULE|CYCLE_MODULE|ESM_RACE_CONDITION)|INTERNAL_ASSERTION)$/.test(code))
    return url;
  // Two ways in which Node 20 meets an import that is half done. The second leaves the URL unusable.
  if (/^TypeError: .*'getStatus'\)\n.*node:internal/.test(stack)) return url;
  return code === 'ERR_VM_MODULE_LINK_FAILURE' ? `${url}?threadmill` : undefined;
}
