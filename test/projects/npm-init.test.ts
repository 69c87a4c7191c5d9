import { expect, onTestFinished, test } from 'vitest';
import { examplesOf } from '../workspace.js';
import { realProject } from './real-project.js';

const example = Object.fromEntries(examplesOf('README.md').map(({ file, code }) => [file, code]));

test.for(['npm', 'pnpm'])(
  "the README's example runs in a new project that %s has installed",
  async (manager) => {
    const project = await realProject({ files: example, tools: { tsx: '4.23.16' }, manager });
    onTestFinished(project.close);
    await project.run('npm', ['init', '-y']);
    await project.run('npm', ['pkg', 'set', 'type=module']);
    expect((await project.run('tsx', ['main.ts'])).stdout).toBe('102334155\n');
  },
);
