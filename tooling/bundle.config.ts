import { browserBundle } from '../packages/threadmill/browser-bundle.js';
import { embed } from '../packages/threads/embed-plugin.js';
import { library } from './tsup.js';

/** The facade and all that it imports as one package, for those who install the repository itself from git. */
export default [
  library({
    entry: ['packages/threadmill/src/index.ts', 'packages/threadmill/src/task.ts'],
    tsconfig: 'tooling/tsconfig.bundle.json',
    esbuildPlugins: [embed],
    clean: ['!browser/**'],
  }),
  browserBundle('.'),
];
