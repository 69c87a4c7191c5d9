import type { Compiler } from './compilers.js';
import { isCommonJs, modules } from './node-modules.js';
import { isTypeScript, redirect } from './typescript-source.js';

/** Node 20 has no public hook for `require`. These are what every such tool uses. */
interface Internals {
  _extensions: Record<string, (module: { _compile(code: string, file: string): void }, file: string) => void>;
  _resolveFilename(
    specifier: string,
    parent: { filename?: string | null } | undefined,
    ...rest: unknown[]
  ): string;
}

const read = (file: string): string => process.getBuiltinModule('node:fs').readFileSync(file, 'utf8');

/** Jest's format depends on settings that a thread cannot see, so the code decides, and then its package. */
export function runsAsCommonJs(compiler: Compiler, file: string): boolean {
  const source = read(file);
  if (!isCommonJs(file) && !/\b(__dirname|__filename|require\()/.test(source)) return false;
  const code = compiler.compile(source, file, 'commonjs');
  try {
    process.getBuiltinModule('node:vm').compileFunction(code);
    return true;
  } catch {
    // It has `import.meta` or top-level await, or Babel is not set to compile imports.
    return false;
  }
}

/** Makes `require` compile TypeScript, and resolve its imports as a compiler does. */
export function hookRequire(compiler: Compiler): void {
  const internals = modules() as unknown as Internals;
  const { fileURLToPath, pathToFileURL } = process.getBuiltinModule('node:url');
  for (const extension of ['.ts', '.tsx', '.cts', '.mts']) {
    internals._extensions[extension] = (module, file) =>
      module._compile(compiler.compile(read(file), file, 'commonjs'), file);
  }
  const resolve = internals._resolveFilename.bind(internals);
  internals._resolveFilename = (specifier, parent, ...rest) => {
    try {
      return resolve(specifier, parent, ...rest);
    } catch (error) {
      const from = parent?.filename ?? '';
      if (!isTypeScript(from)) throw error;
      const source = redirect(specifier, pathToFileURL(from).href);
      const found = source ? fileURLToPath(source) : compiler.alias(specifier, from);
      if (!found) throw error;
      return resolve(found, parent, ...rest);
    }
  };
}
