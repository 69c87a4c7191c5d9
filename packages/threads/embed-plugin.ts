import path from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';

const SCRIPT: BuildOptions = {
  format: 'cjs',
  banner: { js: "(function (require) { 'use strict';" },
  footer: { js: '})((id) => process.getBuiltinModule(id));' },
};

/**
 * `import source from 'embed:./entry.ts'` gives the entry, bundled, as a string. The script reaches Node's
 * modules without `require` or `import`, so it runs whichever module type the parent's flags impose.
 * `embed-module:` gives an ES module instead, for code that needs exports.
 */
export const embed: Plugin = {
  name: 'embed',
  setup(outer) {
    outer.onResolve({ filter: /^embed(-module)?:/ }, (args) => ({
      path: path.relative('.', path.join(args.resolveDir, args.path.replace(/^.*?:/, ''))),
      namespace: 'embed',
      pluginData: args.path.startsWith('embed:') ? SCRIPT : { format: 'esm' },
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
