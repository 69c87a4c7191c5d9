import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { prelude, REAL_THREADS, same } from '../../packages/threads/test/projects/project.js';
import { examplesOf } from '../workspace.js';
import { realProject } from './real-project.js';
import { reportIn } from './report.js';

const HEAD = `${prelude()}
  const tasks = taskModule(new URL('./tasks.js', import.meta.url));
  const poolOf = (factory = {}, options = {}) =>
    threadmill.newFixedThreadPool(1, { threadFactory: threadmill[process.argv[2]](factory), ...options });`;
const WORK = `async (submit) => [await submit(tasks.double(21)), await submit(inline((n) => n + 1, 1))]`;

const files = {
  ...Object.fromEntries(examplesOf('README.md').map(({ file, code }) => [file, code])),
  'tasks.ts': `
    enum N { Two = 2 }
    await 0;
    export const double = (n: number): number => n * N.Two;
    export const echo = (value) => value;
    export const nap = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    export const spin = () => { for (;;); };
    export const reject = () => new Promise(() => void Promise.reject(new Error('unheard')));
    export const say = (n, padding) => { console.log('out' + n + padding); process.stdout.write('raw' + n + '\\n'); console.error('err' + n); };
    export async function hoard() { await 0; return Array.from({ length: 200 }, () => Array(1e5).fill(0.5)).length; }`,
  'everywhere.ts': `${HEAD} await everywhere(${WORK});`,
  'unprivileged.ts': `${HEAD.replace(prelude(), prelude(['callerRuns', 'eventLoop', 'workerThreads']))} await everywhere(${WORK});`,
  'values.ts': `${HEAD}
    const pool = poolOf();
    const bytes = new Uint8Array(50e6).fill(7);
    const back = await pool.submit(tasks.echo({ bytes, pattern: new Set([/a/g]) }), { transfer: [bytes.buffer] });
    const { cause } = await pool.submit(tasks.reject()).catch(describeFailure);
    report([bytes.length, back.bytes.at(-1), String([...back.pattern]), cause, await pool.submit(tasks.double(1))]);`,
  'output.ts': `${HEAD}
    const pool = poolOf();
    for (let n = 0; n < 50; n++) {
      // The last is more than a pipe holds.
      await pool.submit(tasks.say(n, n === 49 ? '.'.repeat(900_000) : ''));
      console.log('then' + n);
      console.error('then' + n);
    }`,
  'wait.ts': `${HEAD}
    const pool = poolOf();
    const waits = [];
    pool.on('taskEnd', ({ waitMs }) => waits.push(waitMs));
    await Promise.all([pool.submit(tasks.nap(200)), pool.submit(tasks.nap(0))]);
    await pool.close();
    report(waits[1]);`,
  'limit.ts': `${HEAD}
    const pool = poolOf({ resourceLimits: { maxOldGenerationSizeMb: 40 } });
    report(await pool.submit(tasks.hoard()).catch((error) => error.cause.code));`,
  'kill.ts': `${HEAD}
    const pool = poolOf({}, { killAfterMs: 10 });
    const { name } = await pool.submit(tasks.spin(), { timeoutMs: 10 }).catch(describeFailure);
    report([name, await pool.submit(tasks.double(1))]);
    await pool.close();`,
  'compiled.ts': `import { childProcesses } from 'threadmill'; try { childProcesses(); } catch (error) { console.log(error.message); }`,
};

let project;
beforeAll(async () => {
  project = await realProject({
    files,
    tools: { bun: '1.5.0', deno: '2.9.6' },
    manifest: { type: 'module' },
  });
});
afterAll(() => project?.close());

describe.for([
  ['bun', []],
  ['deno', ['run', '--allow-all']],
] as const)('on %s', ([runtime, flags]) => {
  const run = (...args) => project.run(runtime, [...flags, ...args]);

  test("the README's example runs", async () => {
    expect(await run('main.ts')).toMatchObject({ stdout: '102334155\n', stderr: '' });
  });

  test('a TypeScript module and an inline function run everywhere', async () => {
    expect(reportIn(await run('everywhere.ts'))).toEqual(same([42, 2]));
  });

  describe.for(REAL_THREADS)('with %s', (factory) => {
    const denoWorker = runtime === 'deno' && factory === 'workerThreads';

    test('large values cross, and a crash has its cause', async () => {
      expect(reportIn(await run('values.ts', factory))).toEqual([0, 7, '/a/g', 'unheard', 2]);
    });

    test("a task's output arrives before its result", async () => {
      const { stdout, stderr } = await run('output.ts', factory);
      const lines = (...words) =>
        Array.from({ length: 50 }, (_, n) => words.map((word) => `${word}${n}\n`).join(''));
      expect(stdout.replace(/(?<=out49)\.{900000}/, '')).toBe(lines('out', 'raw', 'then').join(''));
      expect(stderr).toBe(lines('err', 'then').join(''));
    });

    test('waitMs counts the time behind another task', async () => {
      expect(reportIn(await run('wait.ts', factory))).toBeGreaterThan(190);
    });

    test('a heap limit is kept, or draws a warning', async () => {
      const end = await run('limit.ts', factory);
      const kept = runtime === 'deno' && !denoWorker;
      expect(reportIn(end)).toBe(kept ? 'ERR_WORKER_OUT_OF_MEMORY' : 200);
      expect(end.stderr.includes('resourceLimits is ignored')).toBe(!kept);
    });

    test('a thread that ignores its interrupt is replaced, with a warning if it runs on', async () => {
      const end = await run('kill.ts', factory);
      expect(reportIn(end)).toEqual(['TimeoutError', 2]);
      expect(end.stderr.includes('Deno cannot end a worker')).toBe(denoWorker);
    });
  });
});

test('Deno needs only to read, unless there are child processes', async () => {
  const end = await project.run('deno', ['run', '--no-prompt', '--allow-read', 'unprivileged.ts']);
  expect(reportIn(end)).toEqual(same([42, 2], ['callerRuns', 'eventLoop', 'workerThreads']));
});

test('an executable that Bun has compiled refuses child processes, each of which would be that program', async () => {
  await project.run('bun', ['build', '--compile', 'compiled.ts', '--outfile', 'compiled']);
  expect((await project.run('./compiled')).stdout).toMatch(
    /cannot run in an executable that Bun has compiled/,
  );
});
