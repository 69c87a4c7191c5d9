// Module hooks that compile TypeScript with the project's own Vite. Node runs them on a thread of its own.
import { readFile } from 'node:fs/promises';
import { createRequire, type InitializeHook, type LoadHook, type ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isTypeScript, redirect } from './typescript-source.js';

type Transform = (code: string, file: string, options: object) => Promise<{ code: string; map?: object }>;

let transform: Transform;
let viteUrl: string;

export const initialize: InitializeHook<string> = async (url) => {
  const loaded = await import((viteUrl = url));
  // Up to version 6 `require.resolve` finds a CommonJS build, and version 8 has Oxc in place of esbuild.
  const vite = loaded.default ?? loaded;
  transform = vite.transformWithOxc ?? vite.transformWithEsbuild;
};

/** Oxc's output imports helpers, for `using` and decorators, that exist only inside Vite's bundler. */
async function helperUrl(specifier: string): Promise<string> {
  const { rolldown } = await import(pathToFileURL(createRequire(viteUrl).resolve('rolldown')).href);
  const bundle = await rolldown({ input: specifier });
  const { output } = await bundle.generate({ format: 'esm' });
  await bundle.close();
  return `data:text/javascript,${encodeURIComponent(output[0].code)}`;
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (specifier.startsWith('@oxc-project/runtime/') && isTypeScript(context.parentURL ?? '')) {
    return { url: await helperUrl(specifier), shortCircuit: true };
  }
  const found = await next(redirect(specifier, context.parentURL)?.href ?? specifier, context);
  // Vite needs no attribute to import JSON.
  const json = found.url.endsWith('.json') && isTypeScript(context.parentURL ?? '');
  return json ? { ...found, importAttributes: { type: 'json' } } : found;
};

export const load: LoadHook = async (url, context, next) => {
  const file = url.startsWith('file:') ? fileURLToPath(url) : '';
  if (!isTypeScript(file)) return next(url, context);
  const options = { target: `node${process.versions.node}`, sourcemap: true };
  const { code, map } = await transform(await readFile(file, 'utf8'), file, options);
  const encodedMap = Buffer.from(JSON.stringify(map ?? {})).toString('base64');
  // As in Vitest, the syntax decides and the package's type does not.
  const commonJs = !/^(import|export)\b/m.test(code) && /\b(module\.exports|exports\.\w)/.test(code);
  return {
    format: commonJs ? 'commonjs' : 'module',
    source: `${code}\n//# sourceMappingURL=data:application/json;base64,${encodedMap}`,
    shortCircuit: true,
  };
};
