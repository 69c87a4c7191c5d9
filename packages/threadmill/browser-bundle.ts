import path from 'node:path';
import type { Options } from 'tsup';
import { browserBuild } from '../threads/browser-build.js';
import { embed } from '../threads/embed-plugin.js';

/**
 * The facade with all its parts, so that a page can import it by URL. `root` is the repository's.
 * Code that two entries share gets a file of its own. So `queues` and `all` leave `index` with nothing but
 * exports, and a bundler can give a page one queue without the executor.
 */
export function browserBundle(root: string): Options {
  const source = (name: string): string => path.resolve(root, 'packages', name);
  const own = (name: string): string => source(`threadmill/src/${name}.ts`);
  const entry = { index: own('index'), task: own('task'), queues: own('queues'), all: own('index') };
  return browserBuild(entry, [embed], {
    tsconfig: path.resolve(root, 'tooling/tsconfig.bundle.json'),
    noExternal: [/^@threadmill\//],
    minifySyntax: true,
    esbuildOptions(options) {
      options.alias = { '@threadmill/threads': source('threads/src/index.browser.ts') };
    },
  });
}
