import { createRequire } from 'node:module';
import * as facade from 'threadmill';
import { expect, test } from 'vitest';

const require = createRequire(import.meta.url);
const WITH_DEFAULTS = ['ThreadPoolExecutor', 'ScheduledThreadPoolExecutor'];

test.each(Object.keys(require('../package.json').dependencies))(
  'the facade offers all of %s',
  async (name) => {
    for (const [key, value] of Object.entries(await import(name))) {
      expect(WITH_DEFAULTS.includes(key) ? Object.getPrototypeOf(facade[key]) : facade[key], key).toBe(value);
    }
  },
);

test("the CJS facade has the same names, and its executors are the facade's own", () => {
  const cjs = require('threadmill');
  expect(Object.keys(cjs).sort()).toEqual(Object.keys(facade).sort());
  for (const name of WITH_DEFAULTS) expect(new cjs[name]().stats().queueCapacity).toBe(Infinity);
});
