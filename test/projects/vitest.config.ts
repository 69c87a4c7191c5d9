import { defineConfig } from 'vitest/config';

// Apart from the other tests because these install real tools from the package registry.
export default defineConfig({
  test: {
    include: ['test/projects/*.test.ts'],
    globalSetup: ['test/tarballs.ts'],
    testTimeout: 400_000,
    hookTimeout: 400_000,
    maxWorkers: 2,
  },
});
