import { statSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build, type BuildFailure, type BuildOptions, type Loader, type Plugin } from 'esbuild';
import { relativeTo, type Host } from '../host.js';
import { withClassNames } from './class-names.js';
import { OWN_REQUIRE, withOwnRequire } from './computed-require.js';
import { withDecoratorMetadata } from './decorator-metadata.js';
import { packageOf } from './native-packages.js';
import { resolver, type External } from './resolve.js';
import { surroundings } from './run-time.js';

interface Bundle {
  readonly code: string;
  readonly map: string | undefined;
  readonly externals: readonly External[];
}

type Rewrite = (code: string, file: string) => Promise<string | undefined>;

/** In a task module, its own URL. */
export const OWN_URL = '$threadmillUrl';

const FOR_NODE: BuildOptions = {
  target: 'node20.19',
  sourcemap: 'external',
  sourcesContent: false,
  banner: {
    js: `const ${OWN_URL} = import.meta.url, { load: require, metaOf: $threadmillMetaOf } = (${surroundings})(THREADMILL_PLACES);`,
  },
  define: {
    'import.meta': '$threadmillMeta',
    'require.resolve': '$threadmillMeta.requireResolve',
    [OWN_REQUIRE]: '$threadmillMeta.require',
    __filename: '$threadmillMeta.filename',
    __dirname: '$threadmillMeta.dirname',
  },
};

const FOR_BROWSERS: BuildOptions = {
  target: 'es2022',
  banner: { js: `const ${OWN_URL} = import.meta.url;` },
};

export function loaderOf(file: string, chosen: BuildOptions['loader']): Loader {
  const extension = path.extname(file);
  return chosen?.[extension] ?? (extension.replace(/^\.[cm]?/, '') as Loader);
}

/** Vite's ways to import a file that is no module. */
const SUFFIXES: Record<string, Loader> = { '?raw': 'text', '?url': 'dataurl', '?inline': 'dataurl' };

/** The file that a URL names, as seen from `file`. */
function fileAt(url: string, file: string): string | undefined {
  try {
    const named = fileURLToPath(new URL(url, pathToFileURL(file)));
    return statSync(named).isFile() ? named : undefined;
  } catch {
    return undefined;
  }
}

/** A browser's task module is served alone, so it carries the files that it names, such as WebAssembly. */
function withAssets(code: string, file: string): string {
  return code.replaceAll(
    /\bnew\s+URL\(\s*(['"`])([^'"`\n]+)\1\s*,\s*import\.meta\.url[\s,]*\)/g,
    (whole, _, name: string) => {
      const asset = fileAt(name, file);
      const lines = whole.replaceAll(/[^\n]/g, '');
      return asset ? `new URL(require(${JSON.stringify(`${asset}?url`)})${lines})` : whole;
    },
  );
}

function sources(host: Host, rewrite: Rewrite): Plugin {
  const metaOf = (file: string) => `$threadmillMetaOf(${JSON.stringify(relativeTo(host.root, file))})`;
  return {
    name: 'threadmill-sources',
    setup(esbuild) {
      esbuild.onLoad({ filter: /^/, namespace: 'file' }, async ({ path: file, suffix }) => {
        if (!packageOf(file)) host.watch(file);
        if (SUFFIXES[suffix]) return { contents: await fs.readFile(file), loader: SUFFIXES[suffix] };
        const onNode = host.platform === 'node';
        if (onNode && file.endsWith('.node'))
          return { contents: `module.exports = require(${metaOf(file)}.filename);` };
        if (!/\.[cm]?[jt]sx?$/.test(file)) return undefined;
        let code = await fs.readFile(file, 'utf8');
        code = (await rewrite(code, file)) ?? code;
        code = withClassNames(withDecoratorMetadata(code, file) ?? code, file);
        code = onNode ? withOwnRequire(code, file, host.settings?.define) : withAssets(code, file);
        if (
          onNode &&
          (code.includes(OWN_REQUIRE) ||
            /\bimport\s*\.\s*meta\b|\brequire\W+resolve\b|__(dir|file)name/.test(code))
        ) {
          // On the first line of code, so that no line moves.
          const start = /^(#!.*\r?\n)?(\s*(['"])use strict\3;)?/;
          code = code.replace(start, (kept) => `${kept}var $threadmillMeta = ${metaOf(file)};`);
        }
        return { contents: code, loader: loaderOf(file, host.settings?.loader) };
      });
    },
  };
}

/** Builds a task module and what it imports into one ES module. `rewrite` sees each of their scripts. */
export async function bundle(entry: string, host: Host, rewrite: Rewrite): Promise<Bundle> {
  const { root, platform, settings } = host;
  const own = platform === 'node' ? FOR_NODE : FOR_BROWSERS;
  const externals: External[] = [];
  const { outputFiles } = await build({
    jsx: 'automatic',
    // Without `module`, a package resolves as it does in Node.
    ...(platform === 'node' && { conditions: [] }),
    ...settings,
    ...own,
    define: { ...settings?.define, ...own.define },
    entryPoints: [entry],
    absWorkingDir: root,
    outfile: 'task.js',
    platform,
    format: 'esm',
    bundle: true,
    write: false,
    logLevel: 'silent',
    plugins: [resolver(host, externals), sources(host, rewrite)],
  }).catch((failure: BuildFailure) => {
    const reasons = failure.errors?.map(({ text, location: at }) =>
      at ? `${at.file}:${at.line}:${at.column + 1}: ${text}` : text,
    );
    throw new Error(
      `Cannot build the task module ${relativeTo(root, entry)}:\n${reasons?.join('\n') ?? failure.message}`,
    );
  });
  const text = (name: string) => outputFiles.find((file) => path.basename(file.path) === name)?.text;
  // Imports are resolved in no fixed order, and equal modules must give equal output.
  externals.sort((a, b) => (a.specifier + a.importer < b.specifier + b.importer ? -1 : 1));
  return { code: text('task.js')!, map: text('task.js.map'), externals };
}
