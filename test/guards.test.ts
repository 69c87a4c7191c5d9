import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { remove, root, run, scratch, write } from './workspace.js';

function checkout(files) {
  const dir = scratch(files);
  onTestFinished(() => remove(dir));
  return dir;
}

const script = (name, ...args) => run(root, process.execPath, [`tooling/${name}.js`, ...args]);

describe('the check for import cycles', () => {
  const POLICY = 'packages/core/src/contracts/rejection-policy.ts';
  const EXECUTOR = 'packages/core/src/executor/thread-pool-executor.ts';
  const excused = {
    [POLICY]: "import type { Executor } from '../executor/thread-pool-executor.js';",
    [EXECUTOR]: "import type { Policy } from '../contracts/rejection-policy.js';",
  };

  test("excuses the policy's type for naming the executor", async () => {
    expect(await script('import-cycles', checkout(excused))).toBe('');
  });

  test('fails on a cycle of types beside the excused one', async () => {
    const dir = checkout({
      ...excused,
      'packages/core/src/a.ts': "import type { B } from './b.js';",
      'packages/core/src/b.ts': "export type { B } from './c.js';",
      'packages/core/src/c.ts': "export type B = import('./a.js').A;",
    });
    await expect(script('import-cycles', dir)).rejects.toThrow(/a\.ts\s.*b\.ts\s.*c\.ts\s.*a\.ts/s);
  });

  test("fails if the policy imports the executor's code", async () => {
    const dir = checkout({ ...excused, [POLICY]: excused[POLICY].replace('import type', 'import') });
    await expect(script('import-cycles', dir)).rejects.toThrow('Import cycle');
  });
});

test('the report of public types ignores where a type lies, and fails when an unexported one changes', async () => {
  const built = (chunk, name, type) => ({
    'packages/one/index.d.ts': `import { ${name} } from './${chunk}.js'; export declare function f(): ${name};`,
    [`packages/one/${chunk}.d.ts`]: `export interface ${name} { size: ${type} }`,
  });
  const dir = checkout({
    'packages/one/package.json': JSON.stringify({ name: 'one', exports: { '.': { types: './index.d.ts' } } }),
    ...built('chunk-a', 'Hidden', 'number'),
  });
  const report = (...flags) => script('api-report', ...flags, '--reports', path.join(dir, 'api'), dir);
  await report();
  expect(fs.readFileSync(path.join(dir, 'api/one.md'), 'utf8')).toContain('size: number');

  write(dir, built('chunk-b', 'Hidden$1', 'number'));
  await report('--check');
  write(dir, built('chunk-b', 'Hidden', 'string'));
  await expect(report('--check')).rejects.toThrow('api/one.md does not match');
});
