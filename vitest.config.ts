import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['packages/*/{src,test}/**/*.test.ts', 'apps/soak*/test/*.test.ts', 'test/*.test.ts'],
    // The packages that the facade is made of build their tests' pools with it, and cannot depend on it.
    alias: [
      {
        find: /^threadmill$/,
        replacement: fileURLToPath(new URL('packages/threadmill/dist/index.js', import.meta.url)),
      },
    ],
    // Node loads built packages itself, as it does for users.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
    // Only a bound on hangs: no test asserts on speed.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
