import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { remove, root, scratch } from '../workspace.js';
import { expectFacadeWorks, npmInstall } from './usage.js';

// To build the bundle, npm installs the root's tools in its clone. Without a lock of its own, it takes minutes.
test("package-lock.json lists the root's tools as package.json does", () => {
  const read = (file) => JSON.parse(fs.readFileSync(path.join(root, file), 'utf8'));
  expect(
    read('package-lock.json').packages[''].devDependencies,
    'In a folder with only package.json, run npm install --package-lock-only --ignore-scripts --omit-lockfile-registry-resolved',
  ).toEqual(read('package.json').devDependencies);
});

// npm clones the repository, so this tests the last commit and not the working tree.
test('npm installs a working threadmill from the git repository', async () => {
  const project = scratch({ 'package.json': '{ "private": true, "type": "module" }' });
  onTestFinished(() => remove(project));
  await npmInstall(project, [`threadmill@git+${pathToFileURL(root).href.replace(/\/$/, '')}`]);
  await expectFacadeWorks(project);
});
