import type { Compiler } from 'webpack';
import { CANNOT_FOLLOW, type Alias } from './host.js';
import { webpackRule } from './loader-rule.js';
import { checkOptions, type PluginOptions } from './options.js';

/** Only the first of several targets is taken. If that is missing, webpack is asked. */
function aliasesOf(given: Compiler['options']['resolve']['alias']): Alias[] {
  const list = Array.isArray(given)
    ? given
    : Object.entries(given ?? {}).map(([key, alias]) => ({
        name: key.replace(/\$$/, ''),
        onlyModule: key.endsWith('$'),
        alias,
      }));
  return list.flatMap(({ name, onlyModule, alias }) => {
    const [replacement] = [alias].flat();
    const find = onlyModule ? new RegExp(`^${name.replaceAll(/\W/g, '\\$&')}$`) : name;
    return replacement ? [{ find, replacement }] : [];
  });
}

/** Builds the program's task modules: `plugins: [threadmill()]`. */
export default function threadmill(options: PluginOptions = {}): { apply(compiler: unknown): void } {
  checkOptions(options);
  return {
    apply({ options: config }: Compiler) {
      config.module.rules.push(
        webpackRule({ ...options, folder: '', aliases: aliasesOf(config.resolve.alias) }),
      );
      // The Nest CLI's filter hides every warning. Ours yield only to one that tells warnings apart.
      config.ignoreWarnings = config.ignoreWarnings?.map((ignores) => (warning, compilation) => {
        const isOurs = warning.message.includes(CANNOT_FOLLOW);
        return ignores(warning, compilation) && !(isOurs && ignores(new Error('any'), compilation));
      });
    },
  };
}
