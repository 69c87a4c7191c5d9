import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { examplesOf } from '../../../../test/workspace.js';
import { link, prelude, project, REAL_THREADS, same, toolFolder, TSX_CLI } from './project.js';

const strips = !!process.features.typescript;

/** Types that can be erased, behind every spelling of a nested import. */
const ERASABLE = {
  'tasks.ts': `
    import { currentTask } from 'threadmill/task';
    import { double } from './lib/double.js';
    export function answer(n: number): number { return currentTask().threadName ? double(n) : 0; }`,
  'lib/double.ts': `import { two } from './two'; export const double = (n: number): number => n * two;`,
  'lib/two/index.ts': `import { one } from '../one.ts'; export const two: number = one + one;`,
  'lib/one.ts': `export const one: number = 1;`,
};
const WITH_ENUM = { ...ERASABLE, 'lib/one.ts': `enum N { One = 1 } export const one: number = N.One;` };
const ASK = `everywhere((submit) => submit(taskModule(new URL('./tasks.js', import.meta.url)).answer(21)))`;
const MAIN = `${prelude()} await ${ASK};`;

describe('a TypeScript task module whose URL says .js', () => {
  test('runs under a tsx that the project has not installed, as with npx', async (t) => {
    const app = project(t, { ...WITH_ENUM, 'main.ts': MAIN });
    t.expect(await app.report([TSX_CLI, 'main.ts'])).toEqual(same(42));
  });

  test("runs under node --import tsx, with the tsconfig's paths", async (t) => {
    const files = {
      ...WITH_ENUM,
      'tsconfig.json': '{ "compilerOptions": { "paths": { "@lib/*": ["./lib/*"] } } }',
      'lib/double.ts': `import { two } from '@lib/two'; export const double = (n: number) => n * two;`,
      'main.ts': MAIN,
    };
    t.expect(await project(t, files, ['tsx']).report(['--import', 'tsx', 'main.ts'])).toEqual(same(42));
  });

  test('runs under tsx in a CommonJS project', async (t) => {
    const main = `${prelude()} everywhere((submit) => submit(taskModule(__dirname + '/tasks.js').answer(21)));`;
    const app = project(t, { ...WITH_ENUM, 'package.json': '{}', 'main.ts': main });
    t.expect(await app.report([TSX_CLI, 'main.ts'])).toEqual(same(42));
  });

  test("runs from a JavaScript program, with the project's tsx, from another folder", async (t) => {
    const app = project(t, { ...WITH_ENUM, 'main.js': MAIN }, ['tsx']);
    t.expect(await app.report([path.join(app.dir, 'main.js')], { cwd: '/' })).toEqual(same(42));
  });

  test("runs on threads that have none of the parent's flags or environment", async (t) => {
    const main = `${prelude()}
      const results = {};
      for (const place of ${JSON.stringify(REAL_THREADS)}) {
        const threadFactory = threadmill[place]({ execArgv: [], env: {} });
        await using pool = threadmill.newFixedThreadPool(1, { threadFactory });
        results[place] = await pool.submit(taskModule(new URL('./tasks.js', import.meta.url)).answer(21));
      }
      report(results);`;
    const app = project(t, { ...WITH_ENUM, 'main.ts': main });
    t.expect(await app.report([TSX_CLI, 'main.ts'])).toEqual(same(42, REAL_THREADS));
  });

  test.runIf(strips)("runs with Node's own type stripping", async (t) => {
    const app = project(t, { ...ERASABLE, 'main.ts': MAIN });
    t.expect(await app.report(['main.ts'])).toEqual(same(42));
  });

  test('fails with the fix where no loader is to be had', async (t) => {
    const failure = { code: 'ERR_TASK_LOAD', message: t.expect.stringMatching(/tasks\.ts.*Install tsx/s) };
    t.expect(await project(t, { ...WITH_ENUM, 'main.js': MAIN }).report(['main.js'])).toMatchObject(
      same(failure),
    );
  });

  test('runs with Vite 8, and the helpers that its compiler needs', async (t) => {
    const one = `function get(): number { using held = { [Symbol.dispose]() {}, n: 1 }; return held.n; }`;
    const files = { ...WITH_ENUM, 'lib/one.ts': `${one} export const one = get();`, 'main.js': MAIN };
    const app = project(t, files);
    link(toolFolder('vite-8'), path.join(app.dir, 'node_modules/vite'));
    t.expect(await app.report(['main.js'], { env: { VITEST: 'true' } })).toEqual(same(42));
  });

  /** A copy in pnpm's strict layout: the project sees Vitest alone, and nothing can reach a tsx. */
  function installVitestAlone(dir) {
    const siblings = path.dirname(toolFolder('vitest'));
    const store = path.join(dir, 'node_modules/.pnpm/vitest/node_modules');
    for (const name of fs.readdirSync(siblings)) {
      if (name !== 'vitest') link(fs.realpathSync(path.join(siblings, name)), path.join(store, name));
    }
    fs.cpSync(toolFolder('vitest'), path.join(store, 'vitest'), { recursive: true });
    link(path.join(store, 'vitest'), path.join(dir, 'node_modules/vitest'));
  }

  test.for([
    ['forks', 'with'],
    ['forks', 'without'],
    ['threads', 'without'],
  ])("runs in Vitest's %s pool %s tsx", async ([pool, tsx], t) => {
    const files = {
      ...WITH_ENUM,
      'lib/two/index.ts': `import { one } from '../one.ts'; import data from './one.json'; export const two = one + data.one;`,
      'lib/two/one.json': '{ "one": 1 }',
      'pool.test.ts': `import { test } from 'vitest'; ${prelude()} test('pool', () => ${ASK}, 50_000);`,
    };
    const app = project(t, files, tsx === 'with' ? ['tsx'] : []);
    installVitestAlone(app.dir);
    t.expect(await app.report(['node_modules/vitest/vitest.mjs', 'run', `--pool=${pool}`])).toEqual(same(42));
  });
});

describe('under tsx', () => {
  test("the README's first example runs", async (t) => {
    const files = Object.fromEntries(examplesOf('README.md').map(({ file, code }) => [file, code]));
    t.expect(await project(t, files).run([TSX_CLI, 'main.ts'])).toMatchObject({
      stdout: '102334155\n',
      stderr: '',
    });
  });

  test('JavaScript may import TypeScript, and a stack names the line in the source', async (t) => {
    const files = {
      'tasks.js': `export * from './fail.js';`,
      'fail.ts': `type A = 1;\n\nexport function fail(): A {\n  try { throw new Error(); } catch (e) { return e.stack; }\n}`,
      'main.ts': `${prelude()} await everywhere((submit) => submit(taskModule(new URL('./tasks.js', import.meta.url)).fail()));`,
    };
    t.expect(await project(t, files).report([TSX_CLI, 'main.ts'])).toEqual(
      same(t.expect.stringContaining('fail.ts:4:')),
    );
  });
});

test('a JavaScript task module is preferred to its source, and loads no compiler', async (t) => {
  const files = {
    'tasks.ts': `export const answer = () => 'source';`,
    'tasks.js': `
      import { createRequire } from 'node:module';
      export const answer = () => Object.keys(createRequire(import.meta.url).cache).filter((file) => /tsx|esbuild/.test(file));`,
    'main.js': MAIN,
  };
  t.expect(await project(t, files, ['tsx']).report(['main.js'])).toEqual(same([]));
});

test('a raw copy that a bundler has made of a task module fails, and names the plugin', async (t) => {
  const assets = [
    'dist/0123456789abcdef0123.ts',
    'dist/0123456789abcdef4567.js',
    '.next/server/assets/math.0p_x3.ts',
  ];
  const files = {
    ...Object.fromEntries(assets.map((file) => [file, `export { answer } from './left-behind.js';`])),
    'main.js': `${prelude()}
      const files = [...${JSON.stringify(assets)}, '/_next/static/media/math.0a1b2c3d.ts', 'dist/absent.js'];
      await everywhere((submit) => Promise.all(files.map((file) => submit(taskModule(new URL(file, import.meta.url)).answer()))));`,
  };
  const failure = {
    code: 'ERR_TASK_LOAD',
    message: t.expect.stringMatching(/^(?!.*tsx).*@threadmill\/plugin/s),
  };
  t.expect(await project(t, files).report(['main.js'])).toMatchObject(same(Array(5).fill(failure)));
});
