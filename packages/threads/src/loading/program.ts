import { shared } from '@threadmill/core/internal';
import { environmentIfAllowed } from '../runtimes.js';
import type { CompilerChoice } from './compilers.js';
import { jestCompilers } from './jest.js';
import { describeTsNode, TS_NODE_COMMAND, type TsNode } from './ts-node.js';

/** How the program was started. A thread has its own arguments, flags and environment, so it is told. */
export interface Program {
  readonly entry: string | undefined;
  /** What Node was asked to load ahead of the entry. */
  readonly preloads: readonly string[];
  readonly underVitest: boolean;
  /** Under Jest, what can stand in for its transform, the best first. */
  readonly jest: readonly CompilerChoice[] | undefined;
  readonly tsNode: TsNode | undefined;
}

/** The words of `NODE_OPTIONS`, with their quotes. */
export function nodeOptions(env: NodeJS.ProcessEnv = environmentIfAllowed()): string[] {
  return env.NODE_OPTIONS?.match(/(?:"(?:\\.|[^"\\])*"|\S)+/g) ?? [];
}

/** Node's flags on the command line. ts-node appends its own command to them, for `fork`. */
export function commandLineFlags(): string[] {
  const end = process.execArgv.findIndex((word) => TS_NODE_COMMAND.test(word));
  return end < 0 ? process.execArgv : process.execArgv.slice(0, end);
}

/** The modules that this thread's own flags of these kinds name. */
export function preloads(...kinds: ('import' | 'loader' | 'require')[]): string[] {
  const unquoted = nodeOptions().map((word) => word.replaceAll(/\\(["\\])|"/g, '$1'));
  const flags = [...unquoted, ...commandLineFlags()];
  return flags.flatMap((flag, index) => {
    const [, name, value] = /^(?:--(?:experimental-)?|-(?=r(?:=|$)))(\w+)(?:=(.*))?$/.exec(flag) ?? [];
    const wanted = kinds.some((kind) => kind === (name === 'r' ? 'require' : name));
    return wanted ? [value ?? flags[index + 1] ?? ''] : [];
  });
}

function describe(): Program {
  const jest = jestCompilers();
  return {
    entry: process.argv[1],
    preloads: preloads('import', 'loader', 'require'),
    underVitest: !!environmentIfAllowed().VITEST,
    jest,
    // Jest has ts-node only to read its own configuration.
    tsNode: jest ? undefined : describeTsNode(),
  };
}

/** A thread passes what it was told as `inherited`, before anything else asks. */
export function program(inherited?: Program): Program {
  return shared('program', () => inherited ?? describe());
}
