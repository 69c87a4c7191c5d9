import path from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { WITHOUT_NODE } from './browser-build.js';

const SCRIPT: BuildOptions = {
  format: 'cjs',
  banner: { js: "(function (require) { 'use strict';" },
  footer: { js: '})((id) => process.getBuiltinModule(id));' },
};

/** It is part of what a page downloads, so its names go too. Errors are given theirs explicitly. */
const FOR_BROWSERS: BuildOptions = {
  ...WITHOUT_NODE,
  format: 'iife',
  banner: { js: "'use strict';" },
  minifyIdentifiers: true,
  lineLimit: 0,
};

const FORMS: Record<string, BuildOptions> = {
  embed: SCRIPT,
  'embed-module': { format: 'esm' },
  'embed-web': FOR_BROWSERS,
};

/**
 * `import source from 'embed:./entry.ts'` gives the entry, bundled, as a string. The script reaches Node's
 * modules without `require` or `import`, so it runs whichever module type the parent's flags impose.
 * `embed-module:` gives an ES module instead, for code that needs exports, and `embed-web:` a Web Worker's script.
 */
export const embed: Plugin = {
  name: 'embed',
  setup(outer) {
    outer.onResolve({ filter: /^embed(-module|-web)?:/ }, (args) => ({
      path: path.relative('.', path.join(args.resolveDir, args.path.replace(/^.*?:/, ''))),
      namespace: 'embed',
      pluginData: FORMS[args.path.split(':')[0]!],
    }));
    outer.onLoad({ filter: /./, namespace: 'embed' }, async (args) => {
      const { outputFiles } = await build({
        entryPoints: [args.path],
        tsconfig: outer.initialOptions.tsconfig,
        plugins: [embed],
        bundle: true,
        write: false,
        platform: 'node',
        target: 'node20.19',
        minifyWhitespace: true,
        minifySyntax: true,
        lineLimit: 160,
        ...(args.pluginData as BuildOptions),
      });
      return { contents: outputFiles[0]?.text ?? '', loader: 'text' };
    });
  },
};
