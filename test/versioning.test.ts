import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { remove, root, run, scratch, tool, write } from './workspace.js';

test('changeset version applies the pending changesets, and versions packages independently', async () => {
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
});
