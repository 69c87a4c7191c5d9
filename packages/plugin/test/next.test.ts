import { withThreadmill } from '@threadmill/plugin/next';
import { expect, onTestFinished, test, vi } from 'vitest';
import { remove, scratch } from '../../../test/workspace.js';

test("only add-ons are kept out of Next.js's bundles, and not a package that merely needs one", () => {
  const dir = scratch({
    'package.json': '{ "dependencies": { "add-on": "1", "user": "1" } }',
    'node_modules/add-on/package.json': '{ "optionalDependencies": { "add-on-linux": "1" } }',
    'node_modules/add-on-linux/lib/a.node': '',
    'node_modules/user/package.json': '{ "dependencies": { "add-on": "1" } }',
  });
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue(dir);
  onTestFinished(() => (cwd.mockRestore(), remove(dir)));
  expect(withThreadmill({ serverExternalPackages: ['own'] }).serverExternalPackages).toEqual([
    'own',
    'add-on',
  ]);
});

test("a configuration keeps its own rules, and may be a function of Next.js's phase", async () => {
  const config = await withThreadmill(async (phase) => ({
    distDir: phase,
    turbopack: { rules: { '*.svg': { loaders: ['svg'] } } },
    webpack: () => ({ module: { rules: ['own'] } }),
  }))('build');
  expect(config.distDir).toBe('build');
  expect(Object.keys(config.turbopack.rules)).toEqual(['*.svg', expect.stringContaining('tsx')]);
  expect(config.webpack({}, { isServer: true }).module.rules).toEqual([
    'own',
    expect.objectContaining({ enforce: 'pre' }),
  ]);
});
