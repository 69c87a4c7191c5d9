import type { ResourceLimits } from 'node:worker_threads';
import { commandLineFlags, nodeOptions } from '../loading/program.js';
import type { ThreadOptions } from '../handle/thread-options.js';

/** Flags that say what the parent runs, or that claim something which only one process can have. */
const PARENT_ONLY =
  /^(-[epic]|-pe|--(eval|print|interactive|check|input-type|entry-url|run|debug-port|(inspect|watch|hot|test|env-file|experimental-test)(-[\w-]+)?))(=|$)/;

/** Drops those that only the parent may have. Whatever does not begin with a dash is the value of the flag before it. */
function inheritable(flags: readonly string[], parents = flags): string[] {
  let dropping = false;
  return flags.filter((flag) => {
    if (flag.startsWith('-'))
      dropping = parents.includes(flag) && PARENT_ONLY.test(flag.replaceAll('_', '-'));
    return !dropping;
  });
}

function limitFlags(limits: ResourceLimits = {}): string[] {
  const flag = (name: string, value: number | undefined, scale: number): string[] =>
    value === undefined ? [] : [`--${name}=${Math.ceil(value * scale)}`];
  return [
    ...flag('max-old-space-size', limits.maxOldGenerationSizeMb, 1),
    // V8's young generation is three semi-spaces.
    ...flag('max-semi-space-size', limits.maxYoungGenerationSizeMb, 1 / 3),
    ...flag('stack-size', limits.stackSizeMb, 1024),
  ];
}

/** Node's flags for a child. The limits come last, so they win. */
export function childFlags({ execArgv, resourceLimits }: ThreadOptions): string[] {
  return [...(execArgv ?? inheritable(commandLineFlags())), ...limitFlags(resourceLimits)];
}

/** A given `env` is often `{ ...process.env, MORE }`. Only a flag that the parent lacks is meant for the child. */
export function childEnv(options: ThreadOptions): NodeJS.ProcessEnv {
  const env = typeof options.env === 'object' ? options.env : process.env;
  const flags = nodeOptions(env);
  return flags.length > 0 ? { ...env, NODE_OPTIONS: inheritable(flags, nodeOptions()).join(' ') } : env;
}
