const SOURCES: Record<string, string[]> = {
  '.js': ['.ts', '.tsx'],
  '.mjs': ['.mts'],
  '.cjs': ['.cts'],
  '.jsx': ['.tsx'],
};
/** What a bundler tries for an import that has no extension. */
const ENDINGS = ['.ts', '.tsx', '.js', '/index.ts', '/index.tsx', '/index.js'];

export function isTypeScript(path: string): boolean {
  return /\.([cm]?ts|tsx)$/.test(path);
}

export function isFile(path: string | URL): boolean {
  try {
    return process.getBuiltinModule('node:fs').statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file that a `file:` URL stands for in a project that has not been compiled, if it is not that file. */
function sourceOf(missing: URL): URL | undefined {
  const extension = /\.\w+$/.exec(missing.pathname)?.[0] ?? '';
  const sources = SOURCES[extension];
  const stem = sources ? missing.pathname.slice(0, -extension.length) : missing.pathname.replace(/\/$/, '');
  return (sources ?? ENDINGS)
    .map((ending) => Object.assign(new URL(missing), { pathname: stem + ending }))
    .find(isFile);
}

/** What a relative import in a TypeScript file means, where Node would not find it. */
export function redirect(specifier: string, parentUrl: string | undefined): URL | undefined {
  if (!parentUrl?.startsWith('file:') || !/^\.\.?(\/|$)/.test(specifier)) return undefined;
  if (!isTypeScript(new URL(parentUrl).pathname)) return undefined;
  const url = new URL(specifier, parentUrl);
  return isFile(url) ? undefined : sourceOf(url);
}

export interface Located {
  readonly url: string;
  /** Set if it is a file that exists. */
  readonly path?: string | undefined;
}

/** The task module that a URL stands for. JavaScript costs one `stat`. */
export function locate(url: string): Located {
  if (!url.startsWith('file:')) return { url };
  const asked = new URL(url);
  const found = isFile(asked) ? asked : sourceOf(asked);
  if (!found) return { url };
  return { url: found.href, path: process.getBuiltinModule('node:url').fileURLToPath(found) };
}
