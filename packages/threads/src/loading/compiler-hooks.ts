// Module hooks that compile TypeScript with the project's own tools. Node runs them on a thread of its own.
import { readFile } from 'node:fs/promises';
import { createRequire, type InitializeHook, type LoadHook, type ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compilerFor, type Compiler, type CompilerChoice } from './compilers.js';
import { isTypeScript, redirect } from './typescript-source.js';

type Transform = (code: string, file: string, options: object) => Promise<{ code: string; map?: object }>;

let compile: (source: string, file: string) => string | Promise<string>;
let compiler: Compiler | undefined;
let viteUrl: string;

/** `tool` is a compiler, or the URL of Vite. */
export const initialize: InitializeHook<CompilerChoice | string> = async (tool) => {
  if (typeof tool !== 'string') {
    const chosen = (compiler = compilerFor(tool));
    compile = (source, file) => chosen.compile(source, file, 'module');
    return;
  }
  const loaded = await import((viteUrl = tool));
  // Up to version 6 `require.resolve` finds a CommonJS build, and version 8 has Oxc in place of esbuild.
  const vite = loaded.default ?? loaded;
  const transform: Transform = vite.transformWithOxc ?? vite.transformWithEsbuild;
  const options = { target: `node${process.versions.node}`, sourcemap: true };
  compile = async (source, file) => {
    const { code, map } = await transform(source, file, options);
    const encodedMap = Buffer.from(JSON.stringify(map ?? {})).toString('base64');
    return `${code}\n//# sourceMappingURL=data:application/json;base64,${encodedMap}`;
  };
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
  const { parentURL = '' } = context;
  if (!parentURL.startsWith('file:') || !isTypeScript(fileURLToPath(parentURL)))
    return next(specifier, context);
  if (specifier.startsWith('@oxc-project/runtime/'))
    return { url: await helperUrl(specifier), shortCircuit: true };
  let found;
  try {
    found = await next(redirect(specifier, parentURL)?.href ?? specifier, context);
  } catch (error) {
    const file = compiler?.alias(specifier, fileURLToPath(parentURL));
    if (!file) throw error;
    found = await next(pathToFileURL(file).href, context);
  }
  // Vite and Jest need no attribute to import JSON.
  return found.url.endsWith('.json') ? { ...found, importAttributes: { type: 'json' } } : found;
};

export const load: LoadHook = async (url, context, next) => {
  const file = url.startsWith('file:') ? fileURLToPath(url) : '';
  if (!isTypeScript(file)) return next(url, context);
  const source = await compile(await readFile(file, 'utf8'), file);
  // As in Vitest, the syntax decides and the package's type does not.
  const commonJs = !/^(import|export)\b/m.test(source) && /\b(module\.exports|exports\.\w)/.test(source);
  return { format: commonJs ? 'commonjs' : 'module', source, shortCircuit: true };
};
