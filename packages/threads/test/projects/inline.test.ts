import { transformSync } from 'esbuild';
import { createInstrumenter } from 'istanbul-lib-instrument';
import { inline, newFixedThreadPool } from 'threadmill';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { prelude, project, same, TSX_CLI } from './project.js';

const WHY_NOT = /is not defined. An inline function is sent as source.*task module/;

const MAIN = `import path from 'node:path'; ${prelude()}
  const outer = Number(process.argv.length > 0);
  everywhere((submit) => Promise.all([
    submit(inline((n) => { const twice = (m) => (m > 0 ? m * 2 : 0); class Box { n = twice(n); } return new Box().n; }, 21)),
    submit(inline(async (n) => { try { await Promise.reject(n); } catch (thrown) { return thrown + (await n); } }, 21)),
    submit(inline(async () => typeof (await import('node:os')).cpus)),
    submit(inline(() => outer)),
    submit(inline(async () => path.sep)),
  ]));`;
const explained = { name: 'ReferenceError', message: expect.stringMatching(WHY_NOT) };
const ALL_RUN = [42, 42, 'function', explained, explained];

describe('an inline function runs, or says why not,', () => {
  test('under tsx', async (t) => {
    t.expect(await project(t, { 'main.ts': MAIN }).report([TSX_CLI, 'main.ts'])).toMatchObject(same(ALL_RUN));
  });

  const esbuild = (options) => () => transformSync(MAIN, { format: 'esm', ...options }).code;
  const compilerOptions = { target: 'es2016', module: 'esnext' };
  test.for([
    ["with esbuild's keepNames", esbuild({ keepNames: true }), ALL_RUN],
    ['with async compiled away by esbuild', esbuild({ supported: { 'async-await': false } }), ALL_RUN],
    [
      'with async compiled away by tsc',
      () => ts.transpileModule(MAIN, { compilerOptions }).outputText,
      ALL_RUN,
    ],
    [
      "with Istanbul's counters",
      () => createInstrumenter({ esModules: true }).instrumentSync(MAIN, 'main.js'),
      ALL_RUN,
    ],
    [
      'with a helper that a minifier has renamed',
      esbuild({ keepNames: true, minify: true }),
      ALL_RUN.with(0, explained),
    ],
  ])('%s', async ([, compile, expected], t) => {
    t.expect(await project(t, { 'main.js': compile() }).report(['main.js'])).toMatchObject(same(expected));
  });

  const tsc = (options) => () =>
    ts.transpileModule(MAIN, { compilerOptions: { target: 'es2016', module: 'commonjs', ...options } })
      .outputText;
  test.for([
    ['tsc', tsc({ esModuleInterop: true })],
    ['tsc without esModuleInterop', tsc({})],
    ['esbuild', esbuild({ format: 'cjs', supported: { 'dynamic-import': false } })],
  ])('with import() compiled to require() by %s', async ([, compile], t) => {
    t.expect(await project(t, { 'main.cjs': compile() }).report(['main.cjs'])).toMatchObject(same(ALL_RUN));
  });

  test('in Vitest', async (t) => {
    await using pool = newFixedThreadPool(1);
    t.expect(await pool.submit(inline(async () => typeof (await import('node:os')).cpus))).toBe('function');
    await t.expect(pool.submit(inline(() => ts.version))).rejects.toThrow(WHY_NOT);
    await t.expect(pool.submit(inline(() => import.meta.url))).rejects.toThrow(/task module/);
  });
});
