import { configDefaults, defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

// Apart from the other tests so that those stay under five minutes: each of these starts a whole program.
export default defineConfig({
  test: {
    ...base.test,
    include: ['test/examples/*.test.ts', 'apps/{bench,playground,thumbnails}/test/*.test.ts'],
    // These watch pages in real time, so `test:browser` runs them.
    exclude: [...configDefaults.exclude, 'apps/playground/test/{lab,gallery}.test.ts'],
  },
});
