import { defineConfig } from 'vitest/config';

// Apart from the other tests because these reach the package registry.
export default defineConfig({
  test: {
    include: ['test/install/*.test.ts'],
    globalSetup: ['test/tarballs.ts'],
    testTimeout: 400_000,
    hookTimeout: 400_000,
    maxWorkers: 2,
  },
});
