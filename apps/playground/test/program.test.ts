import fs from 'node:fs';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { remove, root, run, scratch, tool, write } from '../../../test/workspace.js';
import { PRESETS } from '../src/page/lab/presets.js';
import { programFor } from '../src/page/lab/program.js';
import { CHOICES } from '../src/shared/settings.js';
import { SMALL, VARIANTS } from './variants.js';

const project = scratch();
afterAll(() => remove(project));
fs.mkdirSync(path.join(project, 'node_modules'));
for (const [name, target] of [
  ['threadmill', 'packages/threadmill'],
  ['@types', 'node_modules/@types'],
]) {
  fs.symlinkSync(path.join(root, target), path.join(project, 'node_modules', name), 'junction');
}

async function outputOf(settings) {
  write(project, { 'main.mts': programFor(settings) });
  const output = await run(project, tool('tsx'), ['main.mts']);
  const [completed, rejected] = /(\d+) completed, (\d+) rejected\n$/.exec(output).slice(1).map(Number);
  return { output, completed, rejected };
}

test('the program for every preset, and every workload, policy and queue, compiles strictly', async () => {
  const all = VARIANTS.flatMap((variant) =>
    Object.keys(CHOICES.queue).map((queue) => ({ ...variant, queue })),
  );
  all.push(...PRESETS.map(({ settings }) => settings));
  const files = Object.fromEntries(all.map((settings, index) => [`${index}.mts`, programFor(settings)]));
  write(project, files);
  const flags = '--strict --noEmit --noUnusedLocals --skipLibCheck --target esnext --module nodenext';
  expect(await run(project, tool('tsc'), [...flags.split(' '), ...Object.keys(files)])).toBe('');
});

test.for(VARIANTS)(
  'the program for $workload, $policy and $queue accounts for each task',
  async (settings) => {
    const { output, completed, rejected } = await outputOf(settings);
    expect(completed + rejected).toBe(settings.tasks);
    expect(completed).toBeGreaterThan(0);
    if (settings.policy === 'caller-runs') expect(rejected).toBe(0);
    if (settings.policy === 'custom') expect(output.match(/was rejected/g) ?? []).toHaveLength(rejected);
  },
);

test('the program rejects what does not fit its threads and its queue', async () => {
  expect(await outputOf({ ...SMALL, durationMs: 1500 })).toMatchObject({ completed: 4, rejected: 8 });
});
