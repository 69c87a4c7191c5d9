import type { Options } from 'tsup';

/**
 * esbuild turns every top-level `const` and `class` into a `var`, which V8 has to load and check at each use. With
 * constants and classes `const` again, a tiny task costs the submitting thread about 7% less.
 */
const restoreConstants: NonNullable<Options['plugins']>[number] = {
  name: 'restore-constants',
  renderChunk: (code) => ({ code: code.replaceAll(/^var (?=[A-Z]\w* = )/gm, 'const ') }),
};

/** The build that every published package shares: ESM, CJS and types. */
export function library(overrides: Options = {}): Options {
  return {
    entry: ['src/index.ts'],
    format: ['esm', 'cjs'],
    target: 'node20.19',
    dts: true,
    clean: true,
    removeNodeProtocol: false,
    plugins: [restoreConstants],
    ...overrides,
  };
}
