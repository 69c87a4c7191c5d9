import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { remove, root } from '../../../../test/workspace.js';
import { prelude, project, same } from './project.js';

/** The recipes are read from the docs, so what is tested is what is recommended. */
function recipe(file) {
  const page = fs.readFileSync(path.join(root, 'docs/bundlers.md'), 'utf8');
  return [...page.matchAll(/^```js\n(.*?)^```/gms)].find(([, code]) => code.startsWith(`// ${file}`))[1];
}

function replaced(text, ...changes) {
  for (const [from, to] of changes) {
    if (!text.includes(from)) throw new Error(`The recipe no longer has ${from}`);
    text = text.replace(from, to);
  }
  return text;
}

const sources = (location) => ({
  'src/tasks.js': `
    import { currentTask } from 'threadmill/task';
    import { two } from './two.js';
    export const answer = (n) => (currentTask().threadName ? n * two : 0);
    export default () => 'default';`,
  'src/two.js': 'export const two = 2;',
  'src/main.js': `${prelude()}
    const tasks = taskModule(${location});
    everywhere(async (submit) => [
      await submit(tasks.answer(21)),
      await submit(tasks.default()),
      await submit(inline((a, b) => a + b, 1, 2)),
      (await submit(tasks.absent())).name,
    ]);`,
});
const BY_URL = `new URL('./tasks.js', import.meta.url)`;
const BY_PATH = `process.getBuiltinModule('node:path').join(__dirname, 'tasks.js')`;

const BUNDLERS = {
  esbuild: {
    config: 'build.mjs',
    args: ['build.mjs'],
    toCommonJs: [["format: 'esm'", "format: 'cjs'"]],
  },
  webpack: {
    config: 'webpack.config.mjs',
    args: ['run-webpack.mjs'],
    toCommonJs: [
      ['outputModule: true', 'outputModule: false'],
      ["type: 'module'", "type: 'commonjs2'"],
    ],
  },
  vite: {
    config: 'vite.config.mjs',
    args: ['node_modules/vite/bin/vite.js', 'build'],
    toCommonJs: [["format: 'es'", "format: 'cjs'"]],
  },
};
const RUN_WEBPACK = `
  import webpack from 'webpack';
  import config from './webpack.config.mjs';
  webpack(config, (error, stats) => {
    if (error || stats.hasErrors() || stats.hasWarnings()) throw error ?? new Error(stats.toString());
  });`;

describe.for(Object.keys(BUNDLERS))('a program that %s has bundled and minified', (name) => {
  test.for(['module', 'commonjs'])('runs as %s, with nothing but the bundles', async (type, t) => {
    const { config, args, toCommonJs } = BUNDLERS[name];
    const files = {
      ...sources(type === 'module' ? BY_URL : BY_PATH),
      [config]: replaced(recipe(config), ...(type === 'module' ? [] : toCommonJs)),
      'run-webpack.mjs': RUN_WEBPACK,
    };
    const app = project(t, files, [name]);
    t.expect((await app.run(args)).stderr).toBe('');
    for (const folder of ['node_modules', 'src']) remove(path.join(app.dir, folder));
    fs.writeFileSync(path.join(app.dir, 'package.json'), JSON.stringify({ type }));
    t.expect(await app.report(['dist/main.js'])).toEqual(same([42, 'default', 3, 'TaskLoadError']));
  });
});

test('a bundle without its task module says that the module must be emitted', async (t) => {
  const build = replaced(recipe('build.mjs'), [", 'src/tasks.js'", '']);
  const app = project(t, { ...sources(BY_URL), 'build.mjs': build }, ['esbuild']);
  await app.run(['build.mjs']);
  const failure = {
    code: 'ERR_TASK_LOAD',
    message: t.expect.stringMatching(/dist.tasks\.js.*must be emitted/s),
  };
  t.expect(await app.report(['dist/main.js'])).toMatchObject(same([failure, failure, 3, 'TaskLoadError']));
});

test("the esbuild recipe compiles the README's `await using` for Node 20", async (t) => {
  const main = `import { newFixedThreadPool, taskModule } from 'threadmill';
    await using pool = newFixedThreadPool(1);
    console.log(await pool.submit(taskModule(${BY_URL}).answer(21)));`;
  const app = project(t, { ...sources(BY_URL), 'src/main.js': main, 'build.mjs': recipe('build.mjs') }, [
    'esbuild',
  ]);
  await app.run(['build.mjs']);
  t.expect((await app.run(['dist/main.js'])).stdout).toBe('42\n');
});
