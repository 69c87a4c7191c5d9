import { describe, test } from 'vitest';
import { COMMON_JS, prelude, project, REAL_THREADS, same, TSX_CLI } from './project.js';

const AT = `const at = (file) => taskModule(new URL(file, import.meta.url));`;

describe('a task module', () => {
  test('has all its exports found, as ESM, as CommonJS, compiled, or with top-level await', async (t) => {
    const files = {
      'esm.mjs': `export const named = () => 1; export default () => 2;`,
      'awaits.mjs': `const one = await new Promise((r) => setTimeout(r, 1, 1)); export const named = () => one; export default () => 2;`,
      'hidden.cjs': `module.exports = Object.assign(() => 2, { ['na' + 'med']: () => 1 });`,
      'compiled.cjs': `Object.defineProperty(exports, '__esModule', { value: true }); exports.named = () => 1; exports.default = () => 2;`,
      'wrapped.cjs': `exports.__esModule = true; exports.default = Object.assign(() => 2, { named: () => 1 });`,
    };
    const main = `${prelude()} ${AT}
      await everywhere(async (submit) => {
        const results = [];
        for (const file of ${JSON.stringify(Object.keys(files))}) results.push([await submit(at(file).named()), await submit(at(file).default())]);
        return results;
      });`;
    t.expect(await project(t, { ...files, 'main.js': main }).report(['main.js'])).toEqual(
      same(Array(5).fill([1, 2])),
    );
  });

  test.for(['js', 'cjs', 'ts'])(
    'loads by path and by URL from an awkward folder, as .%s',
    async (kind, t) => {
      const files = {
        [`a b#c%20d 100% é日本/tasks.${kind}`]:
          kind === 'cjs' ? 'exports.one = () => 1;' : `export { one } from './one.js';`,
        [`a b#c%20d 100% é日本/one.${kind}`]: 'export const one = () => 1;',
        'main.js': `import path from 'node:path'; import { pathToFileURL } from 'node:url'; ${prelude()}
        const file = path.resolve('a b#c%20d 100% é日本/tasks.${kind}');
        await everywhere((submit) => Promise.all([file, pathToFileURL(file), pathToFileURL(file).href].map((place) => submit(taskModule(place).one()))));`,
      };
      t.expect(await project(t, files, ['tsx']).report(['main.js'])).toEqual(same([1, 1, 1]));
    },
  );

  test('is refused, with the reason, by a relative path', async (t) => {
    const main = `${prelude()} try { taskModule('./tasks.js'); } catch (error) { report(describeFailure(error)); }`;
    t.expect(await project(t, { 'main.js': main }).report(['main.js'])).toMatchObject({
      name: 'TypeError',
      message: t.expect.stringMatching(/relative path.*new URL\('.\/tasks.js', import.meta.url\)/),
    });
  });

  test('that throws or lacks the export fails that task with the cause', async (t) => {
    const throws = `throw new Error('no database');`;
    const files = {
      'throws.js': throws,
      'throws.cjs': throws,
      'syntax.js': 'export const = 1;',
      'imports.js': `import 'not-installed';`,
      'tasks.js': `export const two = () => 2; export function other() {}`,
      'main.js': `${prelude()} ${AT}
        await everywhere(async (submit) => {
          const results = [];
          for (const file of ['throws.js', 'throws.js', 'throws.cjs', 'throws.cjs', 'syntax.js', 'imports.js', 'absent.js', 'tasks.js']) {
            results.push(await submit(at(file).run()));
          }
          return [...results, await submit(at('tasks.js').two())];
        });`,
    };
    const failure = (pattern) => ({ code: 'ERR_TASK_LOAD', message: t.expect.stringMatching(pattern) });
    t.expect(await project(t, files).report(['main.js'])).toMatchObject(
      same([
        ...Array(4).fill({ ...failure(/throws\.c?js: no database/), cause: 'no database' }),
        failure(/syntax\.js: Unexpected token/),
        failure(/imports\.js.*not-installed/),
        failure(/Cannot find module.*absent\.js/),
        failure(/no function named 'run'. It exports: other, two/),
        2,
      ]),
    );
  });

  test('may export a promise of its function, or of its functions', async (t) => {
    const later = (value) => `new Promise((resolve) => setTimeout(resolve, 1, ${value}))`;
    const files = {
      'one.mjs': `export default ${later('() => 1')};`,
      'one.cjs': `module.exports = ${later('() => 1')};`,
      'compiled.cjs': `exports.__esModule = true; exports.default = ${later('() => 1')};`,
      'several.mjs': `export default ${later('{ map: () => 1 }')};`,
      // Bluebird's promises have a `map` of their own.
      'several.cjs': `module.exports = new (class extends Promise { map() {} })((resolve) => resolve({ map: () => 1 }));`,
      'named.mjs': `export const map = ${later('() => 1')};`,
      'beside.mjs': `export const map = () => 1; export default new Promise(() => {});`,
      'rejects.cjs': `module.exports = Promise.reject(new Error('no database'));`,
      'main.js': `${prelude()} ${AT}
        await everywhere(async (submit) => [
          ...(await Promise.all(['one.mjs', 'one.cjs', 'compiled.cjs'].map((file) => submit(at(file).default())))),
          ...(await Promise.all(['several.mjs', 'several.cjs', 'named.mjs', 'beside.mjs'].map((file) => submit(at(file).map())))),
          (await submit(at('several.mjs').absent())).message,
          (await submit(at('rejects.cjs').default())).cause,
        ]);`,
    };
    t.expect(await project(t, files).report(['main.js'])).toEqual(
      same([...Array(7).fill(1), t.expect.stringMatching(/It exports: map$/), 'no database']),
    );
  });

  test('loads after another has replaced the global Promise', async (t) => {
    const files = {
      'zone.js': `const Native = Promise; globalThis.Promise = class extends Native {}; export const one = () => 1;`,
      'other.js': `await 0; export const one = () => 1;`,
      'main.js': `${prelude()} ${AT}
        await everywhere(async (submit) => [await submit(at('zone.js').one()), await submit(at('other.js').one())]);`,
    };
    t.expect(await project(t, files).report(['main.js'])).toEqual(same([1, 1]));
  });
});

describe.for(['eventLoop', 'callerRuns'])('on the submitting thread, with %s, a failed load', (place) => {
  const connect = `globalThis.loads++; if (!globalThis.up) throw new Error('no database');`;
  const main = (body) =>
    `${prelude([place])} ${AT} globalThis.loads = 0; await everywhere(async (submit) => { ${body} });`;

  test('is tried again by the next task, and all pools then share the module', async (t) => {
    const files = {
      'esm.js': `${connect} export const run = () => 1;`,
      'awaits.js': `await 0; ${connect} export const run = () => 1;`,
      'common.cjs': `${connect} exports.run = () => 1;`,
      'promise.js': `export default (async () => { ${connect} return { run: () => 1 }; })();`,
      'promise.cjs': `module.exports = (async () => { ${connect} return { run: () => 1 }; })();`,
    };
    const body = `const results = [];
      for (const file of [...${JSON.stringify(Object.keys(files))}, ${JSON.stringify(`data:text/javascript,${files['esm.js']}`)}]) {
        Object.assign(globalThis, { loads: 0, up: false });
        const { cause } = await submit(at(file).run());
        globalThis.up = true;
        results.push([cause, await submit(at(file).run()), await poolFor('eventLoop').submit(at(file).run()), loads]);
      }
      return results;`;
    t.expect(await project(t, { ...files, 'main.js': main(body) }).report(['main.js'])).toEqual({
      [place]: Array(6).fill(['no database', 1, 1, 2]),
    });
  });

  test('fails tasks at once between tries, which are spaced out', async (t) => {
    const body = `const began = performance.now();
      const causes = new Set();
      for (let n = 0; n < 200; n++) causes.add((await submit(at('tasks.js').run())).cause);
      const spare = 2 + (performance.now() - began) / 250 - loads;
      globalThis.up = true;
      while ((await submit(at('tasks.js').run())) !== 1) await new Promise((r) => setTimeout(r, 20));
      return { causes: [...causes], spare };`;
    const files = { 'tasks.js': `${connect} export const run = () => 1;`, 'main.js': main(body) };
    const { causes, spare } = (await project(t, files).report(['main.js']))[place];
    t.expect(causes).toEqual(['no database']);
    t.expect(spare).toBeGreaterThanOrEqual(0);
  });
});

describe('caller-runs', () => {
  const BODY = `globalThis.loads = (globalThis.loads ?? 0) + 1; const run = () => (globalThis.runs = (globalThis.runs ?? 0) + 1);`;
  const main = (location, header) => `${prelude([], header)}
    const pool = poolFor('callerRuns');
    const future = pool.submit(taskModule(${location}).run());
    const atOnce = globalThis.runs === 1;
    future.then(() => import(${location})).then(() => {
      report({ atOnce, loads: globalThis.loads, runs: globalThis.runs });
      pool.shutdownNow();
    });`;
  const ESM = `${BODY} export { run };`;
  const URL_OF = `new URL('./tasks.js', import.meta.url).href`;
  const CJS_PROJECT = { 'package.json': '{}' };

  test.for([
    ['an ES module', true, ['main.js'], { 'tasks.js': ESM, 'main.js': main(URL_OF) }],
    [
      'CommonJS',
      true,
      ['main.js'],
      {
        ...CJS_PROJECT,
        'tasks.js': `${BODY} exports.run = run;`,
        'main.js': main(`__dirname + '/tasks.js'`, COMMON_JS),
      },
    ],
    [
      'CommonJS under tsx',
      true,
      [TSX_CLI, 'main.ts'],
      { ...CJS_PROJECT, 'tasks.ts': ESM, 'main.ts': main(`__dirname + '/tasks.js'`) },
    ],
    ['top-level await', false, ['main.js'], { 'tasks.js': `${ESM} await 0;`, 'main.js': main(URL_OF) }],
    ['an ES module under tsx', false, [TSX_CLI, 'main.ts'], { 'tasks.ts': ESM, 'main.ts': main(URL_OF) }],
  ])('evaluates %s once, and runs its first task inside submit(): %s', async ([, atOnce, args, files], t) => {
    t.expect(await project(t, files).report(args)).toEqual({ atOnce, loads: 1, runs: 1 });
  });

  test('copes with a module, or an import of it, that the program is importing at that moment', async (t) => {
    const files = { 'main.js': '' };
    for (let n = 0; n < 24; n++) {
      files[`shared-${n}.js`] =
        `import './leaf-${n}.js'; globalThis.loads = (globalThis.loads ?? 0) + 1; export const run = () => 1;`;
      files[`leaf-${n}.js`] = 'export {};';
      files[`user-${n}.js`] = `export { run } from './shared-${n}.js';`;
    }
    files['main.js'] = `${prelude()} ${AT}
      const pool = poolFor('callerRuns');
      const results = [];
      for (let n = 0; n < 24; n++) {
        const importing = import('./shared-' + n + '.js');
        for (let turn = 0; turn < n >> 1; turn++) await (turn < 3 ? 0 : new Promise(setImmediate));
        results.push(await pool.submit(at((n % 2 ? 'user-' : 'shared-') + n + '.js').run()).catch(describeFailure));
        await importing;
      }
      report({ results, loads: globalThis.loads });
      pool.shutdownNow();`;
    t.expect(await project(t, files).report(['main.js'])).toEqual({ results: Array(24).fill(1), loads: 24 });
  });
});

describe('a program that is its own task module', () => {
  const ENDLESS = { code: 'ERR_TASK_LOAD', message: /threads without end.*Move the tasks/ };
  const program = (place, start) => `import { fileURLToPath } from 'node:url'; ${prelude([place])}
    export const one = () => 1;
    const main = () => everywhere((submit) => submit(taskModule(import.meta.url).one()));
    ${start}`;

  test.for(REAL_THREADS)('is told so, and spawns no further, on %s', async (place, t) => {
    const { stdout } = await project(t, { 'main.js': program(place, 'await main();') }).run(['main.js']);
    t.expect(stdout.match(/REPORT/g)).toHaveLength(1);
    t.expect(stdout).toContain(ENDLESS.code);
    t.expect(stdout).toMatch(ENDLESS.message);
  });

  test('is told so when the task module only imports the entry file', async (t) => {
    const files = {
      'tasks.js': `import { ONE } from './main.js'; export const one = () => ONE;`,
      'main.js': `${prelude()} export const ONE = 1;
        report(await threadmill.newFixedThreadPool(1).submit(taskModule(new URL('./tasks.js', import.meta.url)).one()).catch(describeFailure));`,
    };
    t.expect((await project(t, files).report(['main.js'])).message).toMatch(ENDLESS.message);
  });

  test('runs everywhere if it starts only as the entry file', async (t) => {
    const main = `import { fileURLToPath } from 'node:url'; ${prelude()}
      export const one = () => 1;
      if (process.argv[1] === fileURLToPath(import.meta.url)) everywhere((submit) => submit(taskModule(import.meta.url).one()));`;
    t.expect(await project(t, { 'main.js': main }).report(['main.js'])).toEqual(same(1));
  });

  test('does not hang on the event loop when its top-level await waits for its own task', async (t) => {
    const app = project(t, { 'main.js': program('eventLoop', 'await main();') });
    t.expect((await app.report(['main.js'])).eventLoop.message).toMatch(/entry file.*top-level await/);
  });

  test.for(REAL_THREADS)('can still nest pools on purpose, on %s', async (place, t) => {
    const files = {
      'tasks.js': `${prelude()}
        const nested = poolFor('${place}');
        const self = taskModule(import.meta.url);
        export async function depth(n) { return n === 0 ? 0 : 1 + (await nested.submit(self.depth(n - 1))); }`,
      'main.js': `${prelude([place])} ${AT} await everywhere((submit) => submit(at('tasks.js').depth(2)));`,
    };
    t.expect(await project(t, files).report(['main.js'])).toEqual({ [place]: 2 });
  });
});
