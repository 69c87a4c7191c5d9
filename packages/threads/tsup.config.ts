import { library } from '../../tooling/tsup.js';
import { browserBuild } from './browser-build.js';
import { embed } from './embed-plugin.js';

export default [
  library({ esbuildPlugins: [embed], clean: ['!browser/**'] }),
  browserBuild({ index: 'src/index.browser.ts' }, [embed]),
];
