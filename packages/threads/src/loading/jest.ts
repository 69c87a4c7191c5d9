import { scopes } from '@threadmill/core/internal';
import { environmentIfAllowed } from '../runtimes.js';
import type { CompilerChoice } from './compilers.js';
import { asNamespace, find, importUrl, isCommonJs, loadedFile } from './node-modules.js';
import { isTypeScript, type Located } from './typescript-source.js';

const vm = () => process.getBuiltinModule('node:vm');
const outerGlobal = () => vm().runInThisContext('globalThis') as Record<symbol, unknown>;

/** The variable alone would also be true of a program that a test starts. */
export function inJestSandbox(): boolean {
  return !!environmentIfAllowed().JEST_WORKER_ID && (outerGlobal() as object) !== globalThis;
}

/** A test cannot see Jest's configuration, but the transforms that Jest has loaded give it away. */
export function jestCompilers(): CompilerChoice[] | undefined {
  if (!inJestSandbox()) return undefined;
  const byTypeScript = loadedFile(/\/node_modules\/(ts-jest|@swc\/jest)\//);
  const byBabel = byTypeScript ? undefined : loadedFile(/\/node_modules\/babel-jest\//);
  const babel = find('@babel/core', [byBabel]);
  const typescript = find('typescript', [byTypeScript, `${process.cwd()}/package.json`]);
  return [
    ...(babel ? [{ name: 'babel', path: babel, typescript } as const] : []),
    ...(typescript ? [{ name: 'typescript', path: typescript, typescript } as const] : []),
  ];
}

/** Without `--experimental-vm-modules` Jest cannot import at all, so Node does, outside the sandbox. */
function importSomehow(url: string): Promise<object> {
  if ('SourceTextModule' in vm()) return importUrl(url);
  // For `currentTask()` out there. That copy of the library keeps this object from one test file to the next.
  const own = scopes();
  const outer = (outerGlobal()[Symbol.for('threadmill.taskScope')] ??= {}) as object;
  Object.assign(outer, { getStore: own.getStore.bind(own), run: own.run.bind(own) });
  const importModuleDynamically = vm().constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
  return vm().runInThisContext('(url) => import(url)', { importModuleDynamically })(url);
}

/** Loads as the test itself does: with Jest's transforms and mocks, and as the instance that the test has. */
export function loadInJest({ url, path }: Located): object | Promise<object> {
  // Only the CommonJS build has it. Before version 30, `createRequire` leads out of the sandbox.
  const own = typeof module === 'object' && (Reflect.get(module, 'require') as NodeJS.Require);
  if (!own || !path) return importSomehow(url);
  try {
    return asNamespace(own(path));
  } catch (error) {
    const { code, name } = Object(error) as NodeJS.ErrnoException;
    const untransformed = name === 'SyntaxError' && !isCommonJs(path) && !isTypeScript(path);
    if (untransformed || /^ERR_REQUIRE_(ESM|ASYNC_MODULE)$/.test(code ?? '')) return importSomehow(url);
    throw error;
  }
}
