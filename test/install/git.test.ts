import { pathToFileURL } from 'node:url';
import { onTestFinished, test } from 'vitest';
import { remove, root, scratch } from '../workspace.js';
import { expectFacadeWorks, npmInstall } from './usage.js';

// npm clones the repository, so this tests the last commit and not the working tree.
test('npm installs a working threadmill from the git repository', async () => {
  const project = scratch({ 'package.json': '{ "private": true, "type": "module" }' });
  onTestFinished(() => remove(project));
  await npmInstall(project, [`threadmill@git+${pathToFileURL(root).href.replace(/\/$/, '')}`]);
  await expectFacadeWorks(project);
});
