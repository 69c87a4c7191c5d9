import { expect } from 'vitest';
import { examplesOf, run, tool, write } from '../workspace.js';

const TASKS = `
const { currentTask } = require('threadmill/task');
exports.fib = function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); };
exports.name = () => currentTask().threadName;
`;

const program = (load, url) => `
${load}
const math = taskModule(${url});
const pool = newFixedThreadPool(2, { name: 'app' });
pool.submit(math.fib(20)).then(async (answer) => console.log(answer, /^app-thread-/.test(await pool.submit(math.name()))));
`;

const BOTH_COPIES = `
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import * as esm from 'threadmill';
const cjs = createRequire(import.meta.url)('threadmill');
assert.notEqual(esm.ThreadPoolExecutor, cjs.ThreadPoolExecutor);
for (const [one, other] of [[esm, cjs], [cjs, esm]]) {
  for (const threadFactory of [other.workerThreads(), other.eventLoop()]) {
    const pool = one.newFixedThreadPool(1, { name: 'both', threadFactory, queue: new other.LinkedBlockingQueue() });
    const tasks = other.taskModule(new URL('./tasks.cjs', import.meta.url));
    assert.equal(await pool.submit(tasks.name()), 'both-thread-1');
    const error = await pool.submit(tasks.missing()).catch((thrown) => thrown);
    assert.equal(error.code, 'ERR_TASK_LOAD');
    assert.ok(error instanceof one.TaskLoadError && error instanceof other.TaskLoadError);
    assert.ok(!(error instanceof other.TimeoutError));
    await pool.close();
  }
}
assert.equal(esm.sharedPool('cpu'), cjs.sharedPool('cpu'));
console.log('agreed');
`;

export async function npmInstall(project, specifiers) {
  await run(
    project,
    'npm',
    ['install', '--no-audit', '--no-fund', '--prefer-offline', ...specifiers],
    380_000,
  );
}

/** Uses an installed `threadmill` in each way that the README promises. */
export async function expectFacadeWorks(project) {
  const node = (...args) => run(project, process.execPath, args);
  const names = '{ newFixedThreadPool, taskModule }';
  const [math, main] = examplesOf('README.md');
  write(project, {
    'tasks.cjs': TASKS,
    'esm.mjs': program(`import ${names} from 'threadmill';`, "new URL('./tasks.cjs', import.meta.url)"),
    'cjs.cjs': program(`const ${names} = require('threadmill');`, "require.resolve('./tasks.cjs')"),
    'both.mjs': BOTH_COPIES,
    [math.file]: math.code,
    [main.file]: main.code,
    'typed.cts': `import { inline, newFixedThreadPool } from 'threadmill';
      import { currentTask } from 'threadmill/task';
      export const answer: Promise<number> = newFixedThreadPool(1).submit(inline((n: number) => n, 1));
      export const name = (): string => currentTask().threadName;`,
  });
  expect(await node('esm.mjs')).toBe('6765 true\n');
  expect(await node('cjs.cjs')).toBe('6765 true\n');
  expect(await node('both.mjs')).toBe('agreed\n');

  await npmInstall(project, ['@types/node@20', 'tsx@4']);
  const flags = ['--strict', '--target', 'es2022', '--module', 'nodenext', '--outDir', 'out'];
  await run(project, tool('tsc'), [...flags, main.file, math.file, 'typed.cts'], 120_000);
  expect(await node('out/main.js')).toBe('102334155\n');
  expect(await node('--import', 'tsx', main.file)).toBe('102334155\n');
}
