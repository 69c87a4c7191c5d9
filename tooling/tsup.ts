import type { Options } from 'tsup';

/** The build that every published package shares: ESM, CJS and types. */
export function library(overrides: Options = {}): Options {
  return {
    entry: ['src/index.ts'],
    format: ['esm', 'cjs'],
    target: 'node20.19',
    dts: true,
    clean: true,
    removeNodeProtocol: false,
    ...overrides,
  };
}
