import { library } from '../../tooling/tsup.js';
import { browserBundle } from './browser-bundle.js';

export default [
  library({ entry: ['src/index.ts', 'src/task.ts'], clean: ['!browser/**'] }),
  browserBundle('../..'),
];
