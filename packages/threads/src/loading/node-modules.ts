import type Module from 'node:module';
import { isFile } from './typescript-source.js';

export const modules = (): typeof Module => process.getBuiltinModule('node:module');

/** The first place from which the package can be found decides. A place is a file's path or URL. */
export function find(specifier: string, places: readonly (string | undefined)[]): string | undefined {
  for (const place of places) {
    try {
      if (place) return modules().createRequire(place).resolve(specifier);
    } catch {
      // Not from there.
    }
  }
  return undefined;
}

/** A file that Node has required, which tells what runs the program. Jest hides `require.cache`, but not this. */
export function loadedFile(pattern: RegExp): string | undefined {
  const { _cache = {} } = modules() as { _cache?: object };
  return Object.keys(_cache).find((file) => pattern.test(file.replaceAll('\\', '/')));
}

export function isCommonJs(path: string): boolean {
  if (/\.[cm][jt]s$/.test(path)) return /c.s$/.test(path);
  const { dirname, join } = process.getBuiltinModule('node:path');
  const { readFileSync } = process.getBuiltinModule('node:fs');
  for (let folder = dirname(path); ; folder = dirname(folder)) {
    const manifest = join(folder, 'package.json');
    if (isFile(manifest)) return !/"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
    if (folder === dirname(folder)) return true;
  }
}

/** `import()`, hidden from bundlers. */
export function importUrl<T = object>(url: string): Promise<T> {
  return import(/* webpackIgnore: true */ /* @vite-ignore */ url);
}

/** What `require` gave, as `import()` would give it, so that an exported promise is not taken for the load. */
export function asNamespace(exports: unknown): object {
  return typeof (exports as { then?: unknown } | null)?.then === 'function'
    ? { default: exports }
    : Object(exports);
}
