import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';
import { packages, remove, root, run, scratch, tool, write } from './workspace.js';

/** The other packages whose `/internal` entry point the package's own code names. */
function internalsUsedBy({ dir, manifest }) {
  const names = ts.sys
    .readDirectory(dir, ['.ts', '.tsx', '.js', '.cjs', '.mjs'], ['node_modules', 'dist', 'test'])
    .flatMap((file) => [
      ...fs.readFileSync(file, 'utf8').matchAll(/['"](@threadmill\/[\w-]+)\/internal['"]/g),
    ])
    .map(([, name]) => name);
  return [...new Set(names)].filter((name) => name !== manifest.name);
}

/** Those that could be installed at another version: `workspace:*` is published as an exact one. */
function unpinned({ dir, manifest }) {
  return internalsUsedBy({ dir, manifest }).filter((name) => {
    const fields = [manifest.dependencies, manifest.peerDependencies, manifest.optionalDependencies];
    const ranges = fields.map((field) => field?.[name]).filter(Boolean);
    return ranges.length === 0 || ranges.some((range) => range !== 'workspace:*');
  });
}

test.each(packages)('$manifest.name pins each package whose internals it imports', (each) => {
  expect(unpinned(each)).toEqual([]);
});

test.each([
  { dependencies: { '@threadmill/core': 'workspace:^' } },
  { peerDependencies: { '@threadmill/core': 'workspace:~' } },
  { devDependencies: { '@threadmill/core': 'workspace:*' } },
])('%j does not count as a pin', (manifest) => {
  const dir = scratch({ 'src/deep/a.ts': "import type { Timer } from '@threadmill/core/internal';" });
  onTestFinished(() => remove(dir));
  expect(unpinned({ dir, manifest })).toEqual(['@threadmill/core']);
});

test('the facade pins all its parts', () => {
  const { manifest } = packages.find((each) => each.manifest.name === 'threadmill');
  expect(new Set(Object.values(manifest.dependencies))).toEqual(new Set(['workspace:*']));
});

test('changeset version releases a package with those that import its internals, and others independently', async () => {
  const copy = scratch();
  onTestFinished(() => remove(copy));
  const manifests = fs
    .readdirSync(path.join(root, 'packages'))
    .map((name) => `packages/${name}/package.json`);
  for (const file of ['package.json', 'pnpm-workspace.yaml', '.changeset', ...manifests]) {
    if (fs.existsSync(path.join(root, file)))
      fs.cpSync(path.join(root, file), path.join(copy, file), { recursive: true });
  }
  const version = (name) =>
    JSON.parse(fs.readFileSync(path.join(copy, 'packages', name, 'package.json'), 'utf8')).version;

  await run(copy, tool('changeset'), ['version']);
  const before = { core: version('core'), array: version('queue-array') };
  write(copy, { '.changeset/one.md': "---\n'@threadmill/queue-array': patch\n---\n\nA fix.\n" });
  await run(copy, tool('changeset'), ['version']);

  expect(version('queue-array')).not.toBe(before.array);
  expect(version('core')).toBe(before.core);
  expect(fs.readFileSync(path.join(copy, 'packages/queue-array/CHANGELOG.md'), 'utf8')).toContain('A fix.');

  const users = packages
    .filter((each) => internalsUsedBy(each).includes('@threadmill/core'))
    .map(({ dir }) => path.basename(dir));
  const old = Object.fromEntries([...users, 'queue'].map((name) => [name, version(name)]));
  write(copy, { '.changeset/two.md': "---\n'@threadmill/core': patch\n---\n\nA fix.\n" });
  await run(copy, tool('changeset'), ['version']);

  expect(users).toEqual(expect.arrayContaining(['admin', 'bullmq', 'threads']));
  expect(Object.keys(old).filter((name) => version(name) === old[name])).toEqual(['queue']);
});
