import path from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import { packages, remove, run, scratch, tool } from '../workspace.js';
import { expectFacadeWorks, npmInstall } from './usage.js';

const tarball = (name) => inject('tarballs')[name];
const shelf = path.dirname(tarball('threadmill'));

async function projectWith(names) {
  const project = scratch({ 'package.json': '{ "private": true, "type": "module" }' });
  onTestFinished(() => remove(project));
  await npmInstall(project, names.map(tarball));
  return project;
}

test.each(packages.map(({ manifest }) => manifest.name))(
  '%s packs with sound exports and types',
  async (name) => {
    await run(shelf, tool('publint'), ['run', tarball(name), '--strict']);
    await run(shelf, tool('attw'), [tarball(name)], 200_000);
    const files = (await run(shelf, 'tar', ['-tzf', tarball(name)])).split('\n');
    expect(files).toEqual(expect.arrayContaining(['package/README.md', 'package/LICENSE']));
  },
);

test('npm installs the tarballs, every entry loads both ways, and the README example runs', async () => {
  const project = await projectWith(packages.map(({ manifest }) => manifest.name));
  const entries = packages.flatMap(({ manifest }) =>
    Object.keys(manifest.exports)
      .filter((entry) => entry !== './package.json')
      .map((entry) => path.posix.join(manifest.name, entry)),
  );
  const compare = `(async () => {
    for (const entry of ${JSON.stringify(entries)}) {
      const names = Object.keys(await import(entry));
      require('node:assert').ok(names.length > 0, entry);
      require('node:assert').deepEqual(Object.keys(require(entry)).sort(), names.sort(), entry);
    }
  })()`;
  await run(project, process.execPath, ['--input-type=commonjs', '-e', compare]);
  await expectFacadeWorks(project);
});
