import type { Compiler } from 'webpack';
import { CANNOT_FOLLOW } from './host.js';
import { webpackRule } from './loader-rule.js';
import { checkOptions, type PluginOptions } from './options.js';

/** Builds the program's task modules: `plugins: [threadmill()]`. */
export default function threadmill(options: PluginOptions = {}): { apply(compiler: unknown): void } {
  const rule = webpackRule({ ...checkOptions(options), folder: '' });
  return {
    apply({ options: config }: Compiler) {
      config.module.rules.push(rule);
      // The Nest CLI's filter hides every warning. Ours yield only to one that tells warnings apart.
      config.ignoreWarnings = config.ignoreWarnings?.map((ignores) => (warning, compilation) => {
        const isOurs = warning.message.includes(CANNOT_FOLLOW);
        return ignores(warning, compilation) && !(isOurs && ignores(new Error('any'), compilation));
      });
    },
  };
}
