import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { examplesOf, remove, root, run, scratch } from '../workspace.js';

const example = Object.fromEntries(examplesOf('README.md').map(({ file, code }) => [file, code]));
const readme = fs.readFileSync(path.join(root, 'README.md'), 'utf8');

const clone = scratch();
beforeAll(() => run(root, process.execPath, ['tooling/tarballs.js', path.join(clone, 'tarballs')], 200_000));
afterAll(() => remove(clone));

test.for(['npm install', 'pnpm add'])(
  "the README's commands, with %s, run its example in a new project",
  async (install) => {
    const project = scratch(example);
    onTestFinished(() => remove(project));
    const [, commands] = /^```sh\n(npm init -y.*?)^```/ms.exec(readme);
    const script = commands
      .replace('npm install', `${install} --prefer-offline`)
      .replace('/path/to/clone', clone);
    expect(await run(project, 'sh', ['-ec', script], 380_000)).toMatch(/^102334155\n$/m);

    // A package beside the facade must share its core.
    await run(project, 'sh', ['-ec', `${install} --prefer-offline ${clone}/tarballs/admin.tgz`], 380_000);
    const coreOf = (name) =>
      `require('node:module').createRequire(require.resolve('${name}')).resolve('@threadmill/core')`;
    const compare = `${coreOf('threadmill')} === ${coreOf('@threadmill/admin')}`;
    expect(await run(project, process.execPath, ['-p', compare])).toBe('true\n');
  },
);
