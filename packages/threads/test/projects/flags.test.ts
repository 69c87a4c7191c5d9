import { describe, test } from 'vitest';
import { COMMON_JS, prelude, project, REAL_THREADS, same } from './project.js';

const ASK = `everywhere((submit) => submit(taskModule(process.cwd() + '/tasks.js').preloaded()));`;
const FILES = {
  'tasks.js': `export const preloaded = () => globalThis.preloaded ?? [];`,
  'main.js': prelude(REAL_THREADS) + ASK,
  'first.cjs': `(globalThis.preloaded ??= []).push('require');`,
  'second file.js': `(globalThis.preloaded ??= []).push('import');`,
};

describe('threads start when the parent has', () => {
  test.for([
    ['--input-type=module', ['--input-type=module', '-e', FILES['main.js']]],
    ['--input-type module in NODE_OPTIONS', ['--eval', FILES['main.js']], '--input-type module'],
    ['--print', ['-p', prelude(REAL_THREADS, COMMON_JS) + ASK]],
    [
      'V8 and process-wide flags',
      ['--max-old-space-size=200', '--expose-gc', '--title', 'a title', 'main.js'],
    ],
    ['--test', ['--test', '--test-reporter', './reporter.js', 'main.js']],
  ])('%s', async ([, args, NODE_OPTIONS], t) => {
    const reporter = `export default async function* (events) { for await (const { type, data } of events) if (type === 'test:stdout') yield data.message; }`;
    const app = project(t, { ...FILES, 'reporter.js': reporter });
    t.expect(await app.report(args, { env: { NODE_OPTIONS } })).toEqual(same([], REAL_THREADS));
  });

  test.for([
    ['its command line', ['--inspect=127.0.0.1:0', 'main.js']],
    ['NODE_OPTIONS', ['main.js'], '--inspect=127.0.0.1:0'],
  ])('--inspect in %s, and open no debugger of their own', async ([, args, NODE_OPTIONS], t) => {
    const { stdout, stderr } = await project(t, FILES).run(args, { env: { NODE_OPTIONS } });
    t.expect(stdout).toContain(JSON.stringify(same([], REAL_THREADS)));
    t.expect(stderr.match(/Debugger listening/g)).toHaveLength(1);
  });

  test('--inspect in NODE_OPTIONS, and they are given a copy of its environment', async (t) => {
    const main = `${prelude()}
      for (const place of ${JSON.stringify(REAL_THREADS)}) {
        const threadFactory = threadmill[place]({ env: { ...process.env, MORE: place } });
        console.log(await threadmill.newFixedThreadPool(1, { threadFactory }).submit(inline(() => process.env.MORE)));
      }`;
    const env = { NODE_OPTIONS: '--inspect=127.0.0.1:0' };
    const { stdout, stderr } = await project(t, { 'main.js': main }).run(['main.js'], { env });
    t.expect(stdout).toBe('workerThreads\nchildProcesses\n');
    t.expect(stderr.match(/Debugger listening/g)).toHaveLength(1);
  });

  test('--watch', async (t) => {
    const { printed, child, ended } = project(t, FILES).start(['--watch', 'main.js']);
    const [, report] = await printed(/REPORT (.*)\n.*Completed running/s);
    t.expect(JSON.parse(report)).toEqual(same([], REAL_THREADS));
    child.kill();
    await ended;
  });

  test.for([
    ['its command line', ['-r', './first.cjs', '--import', './second file.js', 'main.js']],
    ['NODE_OPTIONS', ['main.js'], '--require=./first.cjs --import "./second file.js"'],
  ])('preloads in %s, and run each once', async ([, args, NODE_OPTIONS], t) => {
    const report = await project(t, FILES).report(args, { env: { NODE_OPTIONS } });
    t.expect(report).toEqual(same(['require', 'import'], REAL_THREADS));
  });
});
