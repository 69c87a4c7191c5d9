import type { Plugin } from 'rollup';
import { checkOptions, type PluginOptions } from './options.js';
import { transformIn } from './rollup-host.js';

/** Builds the program's task modules: `plugins: [threadmill()]`. */
export default function threadmill(options: PluginOptions = {}): { name: string } {
  const { external = [], platform = 'node' } = checkOptions(options);
  const plugin: Plugin = {
    name: 'threadmill',
    transform: {
      order: 'pre',
      handler(code, id) {
        return transformIn(this, code, id, { root: process.cwd(), platform, external });
      },
    },
  };
  return plugin;
}
