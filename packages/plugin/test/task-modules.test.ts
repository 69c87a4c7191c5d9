import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { prelude, same } from '../../threads/test/projects/project.js';
import { answering, built, TASKS } from './built.js';

const FAILING = {
  'src/tasks.ts': `import { currentTask } from 'threadmill/task';
    export { broken } from './a b/ü.js';
    enum Kind { One = 1 }
    export const answer = () => (currentTask().threadName ? 41 + Kind.One : 0);`,
  'src/a b/ü.ts': `type Erased = 1;\n\nexport function broken() {\n  throw new Error('broken');\n}`,
  'src/throws.ts': `type Erased = 1;\n\nthrow new Error('at load');`,
  'src/main.ts': `${prelude()}
    const tasks = threadmill.taskModule(new URL('./tasks.js', import.meta.url));
    const throws = threadmill.taskModule(new URL('./throws.js', import.meta.url));
    const stackOf = (error) => error.stack;
    everywhere(async (submit) => [await submit(tasks.answer()), (await submit(tasks.absent())).message]);
    const pool = threadmill.sharedPool(1);
    Promise.all([pool.submit(tasks.broken()).catch(stackOf), pool.submit(throws.any()).catch((error) => error.cause.stack)])
      .then((stacks) => process.getBuiltinModule('fs').writeFileSync('stacks', stacks.join('\\n')));`,
};

describe.for([
  ['a temporary folder', 'tmp', /src\/a b\/ü\.ts:4:9.*src\/throws\.ts:3:7/s],
  ['nowhere to write', 'package.json/tmp', /\(src\/tasks\.ts\.mjs:.*at src\/throws\.ts\.mjs:/s],
])('with %s', ([, folder, frames]) => {
  test('tasks run everywhere, and errors name the source briefly', async (t) => {
    const app = await built(t, FAILING);
    const message = t.expect.stringMatching(
      /^.{0,100}src\/tasks\.ts.{0,20} exports no function named 'absent'/,
    );
    t.expect(await app.report(path.join(app.dir, folder))).toEqual(same([42, message]));
    const stacks = fs.readFileSync(path.join(app.dir, 'stacks'), 'utf8');
    t.expect(stacks).toMatch(frames);
    t.expect(stacks.length).toBeLessThan(4000);
  });
});

const OWN_URL = {
  'src/tasks.ts': 'export const answer = () => 42;',
  'src/main.ts': `${TASKS} console.log('REPORT ' + JSON.stringify(tasks.answer().target.url));`,
};

test('a temporary folder that others can write to is not used', async (t) => {
  const app = await built(t, OWN_URL);
  t.expect(await app.report()).toMatch(/^file:/);
  fs.chmodSync(path.join(app.dir, `tmp/threadmill-tasks-${process.getuid()}`), 0o777);
  t.expect(await app.report()).toMatch(/^data:/);
});

test('the temporary folder loses the modules that no program has used for a week', async (t) => {
  const store = `tmp/threadmill-tasks-${process.getuid()}`;
  const app = await built(t, { ...OWN_URL, [`${store}/old/a.mjs`]: '', [`${store}/recent/a.mjs`]: '' });
  fs.chmodSync(path.join(app.dir, store), 0o700);
  fs.utimesSync(path.join(app.dir, store, 'old'), 0, 0);
  await app.report();
  t.expect(fs.readdirSync(path.join(app.dir, store))).toEqual([
    t.expect.stringMatching(/^[\da-f]{16}$/),
    'recent',
  ]);
});

test('the bundle holds no path of the machine that built it', async (t) => {
  const [one, other] = await Promise.all([built(t, FAILING), built(t, FAILING)]);
  const output = ({ dir }) => fs.readFileSync(path.join(dir, 'dist/main.js'), 'utf8');
  t.expect(output(one) === output(other)).toBe(true);
});

test('two files that name one module share its URL and its state', async (t) => {
  const app = await built(t, {
    'src/tasks.ts': 'let count = 0; export const next = () => ++count;',
    'src/deep/other.ts': `import { taskModule } from 'threadmill';
      export const other = taskModule(new URL('../tasks.ts', import.meta.url));`,
    'src/main.ts': `${TASKS} import { other } from './deep/other'; import { sharedPool } from 'threadmill';
      await sharedPool(1).submit(tasks.next());
      console.log('REPORT ' + (await sharedPool(1).submit(other.next())));`,
  });
  t.expect(await app.report()).toBe(2);
});

const dependency = (name, files, manifest = {}) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name, ...manifest }),
  ...Object.fromEntries(Object.entries(files).map(([file, text]) => [`node_modules/${name}/${file}`, text])),
});

describe.concurrent('a task module may', () => {
  test.for([
    [
      'be CommonJS',
      {
        'src/package.json': '{}',
        'src/tasks.js':
          "'use strict';\nexports.answer = () => require('node:path').basename(__dirname) === 'src' && 42;",
      },
    ],
    ['await at its top level', { 'src/tasks.ts': 'const n = await 42; export const answer = () => n;' }],
    [
      'have a hashbang, and a require of its own',
      {
        'src/tasks.ts': `#!/usr/bin/env node
      import { createRequire } from 'node:module';
      const require = createRequire(import.meta.url);
      export const answer = () => require('../data.json');`,
        'data.json': '42',
      },
    ],
    [
      'have a hashbang and the line ends of Windows',
      { 'src/tasks.ts': '#!/usr/bin/env node\r\nexport const answer = () => import.meta.url && 42;\r\n' },
    ],
    [
      'export a task named process',
      { 'src/tasks.ts': 'export function process() {} export const answer = () => 42;' },
    ],
    [
      'find files from where each of its sources was',
      {
        'src/tasks.ts': `import { found } from './deep/other.cjs';
          import fs from 'node:fs';
          const { dirname } = import.meta;
          const files = [dirname.replace(/src$/, 'n.txt'), new URL(import.meta.resolve('../n.txt')), found];
          export const answer = () => files.reduce((sum, file) => sum + Number(fs.readFileSync(file)), 0);`,
        'src/deep/other.cjs': "exports.found = require.resolve('../../n.txt');",
        'n.txt': '14',
      },
    ],
    [
      'require a computed name from the folder of each of its sources',
      {
        'src/tasks.ts': `import { load, aliased } from './deep/other.cjs';
          export const answer = () => load('../../n.json') + aliased('../../n.json') + require(String('../n.json'));`,
        'src/deep/other.cjs': 'exports.load = (name) => require(name); exports.aliased = require;',
        'n.json': '14',
      },
    ],
    [
      'mix computed names with those that are bundled, and with a require that is not the global one',
      {
        'src/tasks.ts': `const name = String('a'), own = (require) => require(name);
          export const answer = () =>
            require(String('node:os')) && require('./n/' + name + '.json') + require(\`./n/\${name}.json\`) +
            require(name ? './n/a.json' : name) + require('./n/a.json') + own(() => 'require(name)'.length - 11);`,
        'src/n/a.json': '10',
      },
    ],
    [
      'have a comment before a name that is bundled',
      {
        'src/tasks.ts': `const name = String('a');
          export const answer = () => require(
            // One file for each language.
            \`./n/\${name}.json\`) + require(/* a */ (/* b */ './n/' + name) + '.json');`,
        'src/n/a.json': '21',
      },
    ],
    [
      'import from a file whose unused class could not be made on a thread',
      {
        'src/tasks.ts': "export { answer } from './ui';",
        'src/ui.ts': 'export class Widget extends HTMLElement {} export const answer = () => 42;',
      },
    ],
    [
      'import JSON, and the marker server-only',
      {
        'src/tasks.ts': "import 'server-only'; import n from './n.json'; export const answer = () => n;",
        'src/n.json': '42',
      },
    ],
    [
      'submit its own tasks and those of another module',
      {
        'src/inner.ts': 'export const half = () => 21;',
        'src/tasks.ts': `import { sharedPool, taskModule } from 'threadmill';
          const own = taskModule(import.meta.url), inner = taskModule(new URL('./inner.js', import.meta.url));
          export const half = () => 21;
          export const answer = async () => (await sharedPool(1).submit(own.half())) + (await sharedPool(1).submit(inner.half()));`,
      },
    ],
    [
      'import a package that tries one that is not installed',
      {
        'src/tasks.ts': "export { answer } from 'tries';",
        ...dependency('tries', { 'index.js': "exports.answer = (fast) => (fast ? require('absent') : 42);" }),
      },
    ],
  ])('%s', async ([, files], t) => {
    const app = await built(t, { 'src/main.ts': answering(TASKS), ...files });
    t.expect(await app.report()).toBe(42);
  });
});

test('error classes keep their names, and so are matched by registerError', async (t) => {
  const app = await built(t, {
    'src/other.ts': 'export class Twin extends Error {}',
    'src/tasks.ts': `import * as other from './other';
      class Twin extends Error {}
      class Own extends Error { static make = () => new Own(); }
      export function fail(index) { throw [new other.Twin(), new Twin(), Own.make()][index]; }`,
    'src/main.ts': `${TASKS} import { registerError, sharedPool } from 'threadmill';
      class Known extends Error {}
      for (const name of ['Twin', 'Own']) registerError(Known, name);
      const known = (index) => sharedPool(1).submit(tasks.fail(index)).catch((error) => error instanceof Known);
      console.log('REPORT ' + JSON.stringify(await Promise.all([0, 1, 2].map(known))));`,
  });
  t.expect(await app.report()).toEqual([true, true, true]);
});

test('classes keep their names, and functions gain no code', async (t) => {
  const app = await built(t, {
    'node_modules/lib/index.js': 'export const Gone = class extends RangeError {};',
    'src/tasks.ts': `import { Gone } from 'lib';
        declare class Ambient {}
        abstract class Entity<T extends { id: number }> { abstract id: T['id']; }
        class Chosen { static name = 'mine'; }
        function sum(n) { const twice = (x) => 2 * x; return twice(n) + twice(1); }
        export const answer = () => [Gone.name, Entity.name, Chosen.name, (0, eval)('(' + sum + ')')(2)];`,
    'src/main.ts': answering(TASKS),
  });
  t.expect(await app.report()).toEqual(['Gone', 'Entity', 'mine', 6]);
});

test("in a minified browser build, an assigned class and a package's derived error keep their names", async (t) => {
  const app = await built(
    t,
    {
      'node_modules/lib/index.js': 'class Base extends Error {} export class NotFound extends Base {}',
      'src/tasks.ts': `import { NotFound } from 'lib';
        declare global { class Ambient { id: number } }
        let Late;
        Late = class extends Error {};
        export const answer = () => [NotFound.name, Late.name];`,
      'src/main.ts': `import { taskModule } from '@threadmill/core';
        const { url } = taskModule(new URL('./tasks.js', import.meta.url)).answer().target;
        const { answer } = await import('data:text/javascript,' + encodeURIComponent(await (await fetch(url)).text()));
        console.log('REPORT ' + JSON.stringify(answer()));`,
    },
    { platform: 'browser' },
  );
  t.expect(await app.report()).toEqual(['NotFound', 'Late']);
});

describe('a package with a binary', () => {
  const files = {
    'src/main.ts': answering(TASKS),
    'src/tasks.ts': "export { answer } from 'outer';",
    ...dependency(
      'outer',
      { 'main.js': "export { answer } from 'inner';" },
      { type: 'module', exports: { import: './main.js' }, dependencies: { inner: '1' } },
    ),
    ...dependency('outer/node_modules/inner', { 'index.js': 'exports.answer = () => 42;', 'lib/a.node': '' }),
  };

  test('is loaded from node_modules, through the package that needs it', async (t) => {
    t.expect(await (await built(t, files, { keep: ['node_modules'] })).report()).toBe(42);
  });

  test('is named when it has not been deployed', async (t) => {
    t.expect(await (await built(t, files)).report()).toMatch(
      /^TaskLoadError: .*Cannot find module '.*node_modules\/outer'/,
    );
  });
});

test.for([
  ['the plugin', { options: { external: ['listed'] } }],
  ['the bundler', { external: ['listed'] }],
])('a package that %s is told to leave out is loaded at run time', async ([, settings], t) => {
  const files = {
    'src/main.ts': answering(TASKS),
    'src/tasks.ts': "import { a } from 'listed'; export const answer = () => a + require('listed/b');",
    ...dependency('listed', { 'index.js': 'exports.a = 0;', 'b.js': 'module.exports = 2;' }),
  };
  const app = await built(t, files, { ...settings, keep: ['node_modules'] });
  fs.writeFileSync(path.join(app.dir, 'node_modules/listed/index.js'), 'exports.a = 40;');
  t.expect(await app.report()).toBe(42);
});

test.for([
  "new URL('./a.bin', import.meta.url)",
  "new URL(\n  './a.bin',\n  import.meta.url,\n)",
  "new URL('./%61.bin?v=1', import.meta.url)",
])('in a browser build that cannot emit files, the module is a Blob that carries %j', async (asset, t) => {
  const main = `import { taskModule } from '@threadmill/core';
    const { url } = taskModule(new URL('./tasks.js', import.meta.url)).answer().target;
    const code = await (await fetch(url)).text();
    console.log('REPORT ' + (await (await import('data:text/javascript,' + encodeURIComponent(code))).answer()));`;
  const app = await built(
    t,
    {
      'src/main.ts': main,
      'src/a.bin': '4',
      'src/b.js': '2',
      'src/tasks.ts': `import b from './b.js?raw';
        export const answer = async () => (await (await fetch(${asset})).text()) + b;`,
    },
    { platform: 'browser' },
  );
  t.expect(await app.report()).toBe(42);
});
