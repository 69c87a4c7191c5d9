import fs from 'node:fs';
import path from 'node:path';
import type { BuildOptions, Plugin } from 'esbuild';
import type { Options } from 'tsup';

/** Code that asks whether Node is there is answered at build time, so that it can be dropped. */
export const WITHOUT_NODE = {
  platform: 'browser',
  target: 'es2022',
  define: { 'globalThis.process': 'undefined', Buffer: 'undefined' },
} satisfies BuildOptions;

/** In a build for browsers, `name.browser.ts` stands in for the `name.ts` beside it. */
const browserFiles: Plugin = {
  name: 'browser-files',
  setup(build) {
    build.onResolve({ filter: /^\..*\.js$/ }, ({ path: specifier, resolveDir }) => {
      const standIn = path.join(resolveDir, specifier.replace(/\.js$/, '.browser.ts'));
      return fs.existsSync(standIn) ? { path: standIn, sideEffects: false } : undefined;
    });
  },
};

/** The build for browsers, in dist/browser. `entry` maps the names of its files to their sources. */
export function browserBuild(entry: Record<string, string>, plugins: Plugin[], more: Options = {}): Options {
  return {
    entry,
    outDir: 'dist/browser',
    format: ['esm'],
    clean: true,
    ...WITHOUT_NODE,
    esbuildPlugins: [browserFiles, ...plugins],
    ...more,
  };
}
