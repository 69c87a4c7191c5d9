import { shared } from '@threadmill/core/internal';

/** How the program was started. A thread has its own arguments, flags and environment, so it is told. */
export interface Program {
  readonly entry: string | undefined;
  /** What Node was asked to load ahead of the entry. */
  readonly preloads: readonly string[];
  readonly underVitest: boolean;
}

/** The words of `NODE_OPTIONS`, with their quotes. */
export function nodeOptions(): string[] {
  return process.env.NODE_OPTIONS?.match(/(?:"(?:\\.|[^"\\])*"|\S)+/g) ?? [];
}

/** The modules that this thread's own flags of these kinds name. */
export function preloads(...kinds: ('import' | 'loader' | 'require')[]): string[] {
  const unquoted = nodeOptions().map((word) => word.replaceAll(/\\(["\\])|"/g, '$1'));
  const flags = [...unquoted, ...process.execArgv];
  return flags.flatMap((flag, index) => {
    const [, name, value] = /^(?:--(?:experimental-)?|-(?=r(?:=|$)))(\w+)(?:=(.*))?$/.exec(flag) ?? [];
    const wanted = kinds.some((kind) => kind === (name === 'r' ? 'require' : name));
    return wanted ? [value ?? flags[index + 1] ?? ''] : [];
  });
}

/** A thread passes what it was told as `inherited`, before anything else asks. */
export function program(inherited?: Program): Program {
  return shared(
    'program',
    () =>
      inherited ?? {
        entry: process.argv[1],
        preloads: preloads('import', 'loader', 'require'),
        underVitest: !!process.env.VITEST,
      },
  );
}
