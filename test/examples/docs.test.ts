import fs from 'node:fs';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { examplesOf, packages, remove, root, run, scratch, tool, write } from '../workspace.js';

const within = (folder) =>
  fs.existsSync(path.join(root, folder))
    ? fs.readdirSync(path.join(root, folder)).map((name) => `${folder}/${name}`)
    : [];
const pages = [
  'README.md',
  ...within('docs'),
  ...[...within('packages'), ...within('apps')].map((dir) => `${dir}/README.md`),
].filter((page) => page.endsWith('.md') && fs.existsSync(path.join(root, page)));

const project = scratch({ 'package.json': '{ "type": "module" }' });
afterAll(() => remove(project));

// Examples may import any package, and whatever the packages are tested against.
function link(name, target) {
  const place = path.join(project, 'node_modules', name);
  if (fs.existsSync(place) || !fs.existsSync(target)) return;
  fs.mkdirSync(path.dirname(place), { recursive: true });
  fs.symlinkSync(fs.realpathSync(target), place, 'junction');
}
const workspaceRoot = {
  dir: root,
  manifest: JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8')),
};
for (const { dir, manifest } of packages) link(manifest.name, dir);
for (const { dir, manifest } of [...packages, workspaceRoot]) {
  for (const name of Object.keys(manifest.devDependencies ?? {}))
    link(name, path.join(dir, 'node_modules', name));
}

const folderOf = (page) => path.join(project, page.replaceAll(/\W/g, '-'));
for (const page of pages) {
  const examples = examplesOf(page);
  write(folderOf(page), Object.fromEntries(examples.map(({ file, code }) => [file, code])));

  if (examples.some(({ runs }) => runs)) {
    test(`the examples of ${page} run and exit by themselves`, { timeout: 180_000 }, async () => {
      expect(new Set(examples.map(({ file }) => file)).size, 'two examples name one file').toBe(
        examples.length,
      );
      for (const { file } of examples.filter(({ runs }) => runs)) {
        await run(folderOf(page), process.execPath, ['--import', 'tsx', file]);
      }
    });
  }

  test(`the links of ${page} lead somewhere`, () => {
    const text = fs.readFileSync(path.join(root, page), 'utf8').replaceAll(/^```.*?^```/gms, '');
    const targets = [...text.matchAll(/\]\((?!\w+:|#)([^)#\s]+)/g)].map((match) => match[1]);
    expect(targets.filter((target) => !fs.existsSync(path.join(root, path.dirname(page), target)))).toEqual(
      [],
    );
  });
}

test('the TypeScript examples compile in strict mode', { timeout: 180_000 }, async () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    target: 'esnext',
    module: 'nodenext',
    skipLibCheck: true,
  };
  write(project, {
    'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, types: ['node'] } }),
  });
  expect(await run(project, tool('tsc'), [], 170_000)).toBe('');
});
