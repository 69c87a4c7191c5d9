import { createRequire } from 'node:module';
import { describe, test } from 'vitest';
import threadmill from '@threadmill/plugin/rollup';
import { project } from '../../threads/test/projects/project.js';
import { answering, built, TASKS } from './built.js';

const tasks = { 'src/tasks.ts': 'export const answer = (): number => 42;' };
const IMPORT = "import { taskModule } from 'threadmill';";
const URL_OF = "new URL('./tasks.js', import.meta.url)";

describe.concurrent('the plugin follows', () => {
  test.for([
    [
      'a .ts URL',
      `${IMPORT} const tasks = taskModule(new URL(\`./tasks.ts\`, import.meta.url).href as string);`,
    ],
    ['a renamed import', `import { taskModule as of } from 'threadmill'; const tasks = of<{}>(${URL_OF});`],
    ['a namespace', `import * as all from 'threadmill'; const tasks = all.taskModule(${URL_OF});`],
    [
      'require',
      `const { taskModule: of } = require('threadmill'); const tasks = of(require.resolve('./tasks'));`,
    ],
    [
      'compiled CommonJS',
      `const t_1 = require('threadmill'), tasks = (0, t_1.taskModule)(__dirname + '/tasks.js');`,
    ],
    ['a dynamic import', `const { taskModule } = await import('threadmill'), tasks = taskModule(${URL_OF});`],
    [
      'the callback of a dynamic import',
      `const tasks = await import('threadmill').then(({ taskModule }) => taskModule(${URL_OF}));`,
    ],
    [
      'a namespace that is assigned later',
      `let all; [all] = await Promise.all([import(\`threadmill\`)]); const tasks = all.taskModule(${URL_OF});`,
    ],
    ['import = require', `import all = require('threadmill'); const tasks = all.taskModule(${URL_OF});`],
    ['an optional call', `import * as all from 'threadmill'; const tasks = all?.taskModule?.(${URL_OF});`],
    [
      'an export by a constant',
      `import { taskModule } from './constant'; const tasks = taskModule(${URL_OF});`,
    ],
    [
      'an export of compiled CommonJS',
      `const tasks = require('./compiled.cjs').taskModule(__dirname + '/tasks.js');`,
    ],
    [
      'a URL of what import.meta resolves',
      `${IMPORT} import url from 'url'; const tasks = taskModule(new url.URL(import.meta.resolve('./tasks.js')));`,
    ],
    [
      'a constant that require resolves',
      `const file = require.resolve('./tasks'), url = new URL(require('url').pathToFileURL(file));
      const tasks = require('threadmill').taskModule(url);`,
    ],
    ['a URL inside another', `${IMPORT} const url = new URL(${URL_OF}.href), tasks = taskModule(url);`],
    [
      'a field taken from import.meta',
      `${IMPORT} const { dirname: here } = import.meta, tasks = taskModule(here + '/tasks.js');`,
    ],
    ['an export of its own', `import { taskModule } from './lib'; const tasks = taskModule(${URL_OF});`],
    [
      'constants',
      `${IMPORT} const name = 'tasks', url = new URL(\`./\${name}.js\`, import.meta.url), tasks = taskModule(url);`,
    ],
    [
      'a URL that is only a step',
      `${IMPORT} const own = new URL('./main.ts', import.meta.url), tasks = taskModule(own.href + '/../tasks.js');
      if (!own.href.endsWith('/main.ts')) process.exit(1);`,
    ],
    [
      'both sides of a condition',
      `${IMPORT} const tasks = taskModule(process.pid ? ${URL_OF} : import.meta.resolve('./lib.js'));`,
    ],
    [
      'path and url functions',
      `${IMPORT} import path from 'path'; import { fileURLToPath } from 'node:url';
      const __dirname = path.dirname(fileURLToPath(import.meta.url));
      const tasks = taskModule(
        path.resolve(__dirname, '..', 'src', 'tasks.js'),
      );`,
    ],
  ])('%s', async ([, head], t) => {
    const lib = "export { taskModule } from 'threadmill';";
    const commonJs = head.includes('require(');
    const files = {
      ...tasks,
      'src/lib.ts': lib,
      'src/constant.ts': "import * as all from 'threadmill'; export const taskModule = all.taskModule;",
      'src/compiled.cjs': `exports.taskModule = void 0; var t_1 = require('threadmill');
        Object.defineProperty(exports, 'taskModule', { get: function () { return t_1.taskModule; } });`,
      'src/main.ts': answering(head),
      ...(commonJs && { 'package.json': '{}' }),
    };
    const app = await built(t, files, { format: commonJs ? 'cjs' : 'esm' });
    t.expect(app.warnings).toEqual([]);
    t.expect(await app.report()).toBe(42);
  });
});

test('a call that cannot be followed is a warning with its place', async (t) => {
  const main = `${IMPORT}
export const a = (name) => taskModule(new URL(name, import.meta.url));
export const b = () => taskModule(new URL('./absent.js', import.meta.url));
export const c = (all) => all.map(taskModule);
export const d = (url = ${URL_OF}) => taskModule(url);`;
  t.expect((await built(t, { ...tasks, 'src/main.ts': main })).warnings).toEqual([
    t.expect.stringMatching(/^src\/main.ts:2:39: .*not known until the program runs/),
    t.expect.stringMatching(/^src\/main.ts:3:35: .*there is no module src\/absent.js/),
    t.expect.stringMatching(/^src\/main.ts:4:35: /),
    t.expect.stringMatching(/^src\/main.ts:5:\d+: /),
  ]);
});

test('so is taskModule itself, where it gets a name that cannot be traced', async (t) => {
  const main = `${IMPORT}
export const a = { load: taskModule };
export const b = (load = taskModule) => load(${URL_OF});
export const c = () => taskModule.call(null, ${URL_OF});
export const d = taskModule;
export { taskModule as e };
export { taskModule as f } from 'threadmill';
export { taskModule };
export const g: ReturnType<typeof taskModule> = typeof taskModule;
export const h = (all) => all.map(/* threadmill-ignore */ taskModule);`;
  const { warnings } = await built(t, { ...tasks, 'src/main.ts': main });
  t.expect(warnings.map((text) => /^src\/main.ts:(\d+:\d+): .*handed on/.exec(text)?.[1])).toEqual([
    '2:26',
    '3:26',
    '4:24',
    '5:18',
    '6:10',
    '7:10',
  ]);
});

test('a file and its task module may give the names of globals to other things', async (t) => {
  const names = [...Object.getOwnPropertyNames(globalThis).filter((name) => /^[A-Z]/.test(name)), 'process'];
  const shadows = `export const ${names.map((name) => `${name} = 0`)};`;
  const app = await built(t, {
    'src/tasks.ts': `${shadows} export const answer = () => 42;`,
    'src/named.ts': `${IMPORT} ${shadows} export const tasks = taskModule(import.meta.resolve('./tasks.js'));`,
    'src/main.ts': answering("import { tasks } from './named';"),
  });
  t.expect(await app.report()).toBe(42);
});

test('comments, strings, namesakes, absolute locations and marked calls are left alone', async (t) => {
  const main = `${IMPORT}
    import { taskModule as other } from './other';
    // taskModule(${URL_OF})
    const shadowed = (taskModule) => taskModule(${URL_OF});
    taskModule('/opt/tasks.js');
    taskModule(/* threadmill-ignore */ process.argv[1]);
    console.log('REPORT ' + JSON.stringify(["taskModule(${URL_OF})", other(${URL_OF}), shadowed(String)]));`;
  const other = 'export function taskModule(url) { return url.href; }';
  const app = await built(t, { ...tasks, 'src/other.ts': other, 'src/main.ts': main });
  const untouched = t.expect.stringMatching(/dist\/tasks\.js$/);
  t.expect(app.warnings).toEqual([]);
  t.expect(await app.report()).toEqual([`taskModule(${URL_OF})`, untouched, untouched]);
});

test('a task module that does not compile fails the build, with its place', async (t) => {
  const files = { 'src/main.ts': answering(TASKS), 'src/tasks.ts': "\nexport * from './absent.js';" };
  await t.expect(built(t, files)).rejects.toThrow(/src\/tasks\.ts:2:15: Could not resolve "\.\/absent\.js"/);
});

test.for([
  ['a script', 'src/main.ts', `${TASKS} after();\nlast();`],
  [
    'a Vue component',
    'src/main.vue',
    `<template><p>It's</p></template>\n<script setup lang="ts">${TASKS} after();\nlast();</script>`,
  ],
])('the code of %s keeps its lines and columns', async ([, name, code], t) => {
  const { dir } = project(t, tasks);
  const context = { addWatchFile() {} };
  const { code: changed } = await threadmill().transform.handler.call(context, code, `${dir}/${name}`);
  t.expect(changed).not.toContain('./tasks.js');
  t.expect(changed.indexOf('after();\nlast();')).toBe(code.indexOf('after();\nlast();'));
});

test("a component's function goes in the script that calls it", async (t) => {
  const code = `<script>${TASKS}</script><script setup>other();</script>`;
  const { dir } = project(t, tasks);
  const changed = await threadmill().transform.handler.call({ addWatchFile() {} }, code, `${dir}/src/a.vue`);
  t.expect(changed.code).toMatch(/function _tm.*<\/script><script setup>other\(\);<\/script>$/s);
});

test('a bad option is refused by name', (t) => {
  t.expect(() => threadmill({ externals: [] })).toThrow("no option 'externals'");
  t.expect(() => threadmill({ external: 'sharp' })).toThrow('external must be an array');
  t.expect(() => threadmill({ platform: 'web' })).toThrow('platform must be');
});

test('CommonJS gets the function, also as `default`', (t) => {
  const required = createRequire(import.meta.url)('@threadmill/plugin/vite');
  t.expect([required().name, required.default().name]).toEqual(['threadmill', 'threadmill']);
});
