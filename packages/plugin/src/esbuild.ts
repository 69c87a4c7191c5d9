import fs from 'node:fs/promises';
import path from 'node:path';
import type { PartialMessage, Plugin } from 'esbuild';
import { loaderOf } from './bundle/bundle.js';
import { checkOptions, type PluginOptions } from './options.js';
import { transform } from './transform.js';

/** Builds the program's task modules: `plugins: [threadmill()]`. */
export default function threadmill(options: PluginOptions = {}): {
  name: string;
  setup(build: unknown): void;
} {
  const { external = [], platform: chosen } = checkOptions(options);
  const setup: Plugin['setup'] = (build) => {
    const given = build.initialOptions;
    const { alias, conditions, define, loader, tsconfig, tsconfigRaw } = given;
    const platform = chosen ?? ((given.platform ?? 'browser') === 'browser' ? 'browser' : 'node');
    const minify = platform === 'browser' && given.minify;
    const settings = Object.entries({ alias, conditions, define, loader, tsconfig, tsconfigRaw, minify });

    build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, async ({ path: file }) => {
      const code = await fs.readFile(file, 'utf8');
      const watchFiles: string[] = [];
      const warnings: PartialMessage[] = [];
      try {
        const contents = await transform(code, file, {
          root: given.absWorkingDir ?? process.cwd(),
          platform,
          external: [...external, ...(given.external ?? []), ...(given.packages === 'external' ? ['*'] : [])],
          settings: Object.fromEntries(settings.filter(([, value]) => value !== undefined)),
          watch: (watched) => watchFiles.push(watched),
          warn: (text, location) => warnings.push({ text, location }),
          async resolve(specifier, importer) {
            const asked = { importer, resolveDir: path.dirname(importer), kind: 'import-statement' } as const;
            return (await build.resolve(specifier, asked)).path;
          },
        });
        // Without `contents`, the file is left to other plugins.
        return { contents, loader: loaderOf(file, loader), watchFiles, warnings };
      } catch (error) {
        return { errors: [{ text: (error as Error).message }], watchFiles, warnings };
      }
    });
  };
  return { name: 'threadmill', setup };
}
