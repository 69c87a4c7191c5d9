import path from 'node:path';
import { build, type Plugin } from 'esbuild';

/**
 * `import source from 'embed:./entry.ts'` gives the entry, bundled, as a string. The script reaches Node's
 * modules without `require` or `import`, so it runs whichever module type the parent's flags impose.
 */
export const embed: Plugin = {
  name: 'embed',
  setup(outer) {
    outer.onResolve({ filter: /^embed:/ }, (args) => ({
      path: path.relative('.', path.join(args.resolveDir, args.path.slice('embed:'.length))),
      namespace: 'embed',
    }));
    outer.onLoad({ filter: /./, namespace: 'embed' }, async (args) => {
      const { outputFiles } = await build({
        entryPoints: [args.path],
        tsconfig: outer.initialOptions.tsconfig,
        plugins: [embed],
        bundle: true,
        write: false,
        platform: 'node',
        format: 'cjs',
        target: 'node20.19',
        minifyWhitespace: true,
        minifySyntax: true,
        lineLimit: 160,
        banner: { js: "(function (require) { 'use strict';" },
        footer: { js: '})((id) => process.getBuiltinModule(id));' },
      });
      return { contents: outputFiles[0]?.text ?? '', loader: 'text' };
    });
  },
};
