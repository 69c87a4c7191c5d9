import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { packages, remove, run, scratch, tool } from '../workspace.js';
import { expectFacadeWorks, npmInstall } from './usage.js';

const shelf = scratch();
const tarball = (name) => path.join(shelf, `${name.replace('@threadmill/', '')}.tgz`);

beforeAll(async () => {
  for (const { dir, manifest } of packages) await run(dir, 'pnpm', ['pack', '--out', tarball(manifest.name)]);
});
afterAll(() => remove(shelf));

async function projectWith(names, files = {}) {
  const project = scratch({ 'package.json': '{ "private": true, "type": "module" }', ...files });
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

test('the core runs a task with one queue, the policies and the threads, and no facade', async () => {
  const parts = ['core', 'queue', 'queue-array', 'rejection', 'threads'];
  const main = `
    import { inline, ThreadPoolExecutor } from '@threadmill/core';
    import { ArrayBlockingQueue } from '@threadmill/queue-array';
    import { abortPolicy } from '@threadmill/rejection';
    import { workerThreads } from '@threadmill/threads';
    const parts = { queue: new ArrayBlockingQueue(4), threadFactory: workerThreads(), rejectionPolicy: abortPolicy() };
    console.log(await new ThreadPoolExecutor(parts).submit(inline((a, b) => a * b, 6, 7)));`;
  const project = await projectWith(parts, { 'main.js': main });
  const installed = (folder) => fs.readdirSync(path.join(project, folder)).filter((name) => name[0] !== '.');
  expect(installed('node_modules')).toEqual(['@threadmill']);
  expect(installed('node_modules/@threadmill')).toEqual(parts);
  expect(await run(project, process.execPath, ['main.js'])).toBe('42\n');
});
