import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { prelude, same } from '../../packages/threads/test/projects/project.js';
import { realProject } from './real-project.js';
import { reportIn } from './report.js';

const TSCONFIG = {
  compilerOptions: {
    target: 'es2022',
    module: 'preserve',
    isolatedModules: true,
    esModuleInterop: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    paths: { '@lib/*': ['./lib/*'] },
  },
};
const BABEL = {
  presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-typescript'],
};

function suite(folder, { esm = false, tsJest = false }) {
  const config = {
    moduleNameMapper: { '^@lib/(.*)$': '<rootDir>/lib/$1', '^(\\./two)\\.js$': '$1' },
    extensionsToTreatAsEsm: esm ? ['.ts'] : [],
    transform: tsJest ? { '\\.ts$': ['ts-jest', { useESM: esm, diagnostics: false }] } : undefined,
  };
  const here = esm ? `new URL('.', import.meta.url).href` : `__dirname + '/'`;
  const metadata = `
    import 'reflect-metadata';
    const marked = (_: object) => {};
    @marked class Clock { constructor(readonly start: Date) {} }
    export const types = () => Reflect.getMetadata('design:paramtypes', Clock)[0].name;`;
  const files = {
    'package.json': JSON.stringify({ type: esm ? 'module' : 'commonjs', jest: config }),
    'tsconfig.json': JSON.stringify(TSCONFIG),
    ...(tsJest ? {} : { 'babel.config.json': JSON.stringify(BABEL) }),
    'lib/two.ts': `export enum N { Two = 2 }`,
    'lib/double.ts': `import { N } from './two.js'; export const double = (n: number): number => n * N.Two;`,
    'tasks.ts': `import { currentTask } from 'threadmill/task';
      import { double } from '@lib/double';
      export const answer = (n: number): number => (currentTask().threadName ? double(n) : 0);
      export const place = (): string => new Error().stack!.split('\\n')[1];
      export const seen: number[] = [];
      export const see = (): number => seen.push(1);
      ${tsJest ? metadata : `export const types = () => 'Date';`}`,
    'plain.cjs': `exports.one = () => 1;`,
    'plain.mjs': `import { currentTask } from 'threadmill/task'; export const one = () => (currentTask() ? 1 : 0);`,
    'pool.test.ts': `import { seen } from './tasks'; ${prelude()}
      const at = (file) => taskModule(${here} + file);
      test('tasks', () => everywhere(async (submit) => [
        await submit(at('tasks.js').answer(21)),
        await submit(at('tasks.js').types()),
        await submit(at('tasks.js').place()),
        await submit(at('plain.cjs').one()),
        await submit(at('plain.mjs').one()),
        await submit(inline(async () => typeof (await import('node:os')).cpus)),
        await submit(inline(async (id) => (await import(id)).default.sep, 'node:path/posix')),
      ]), 100_000);
      test('the event loop shares the module of the test', async () => {
        await poolFor('eventLoop').submit(at('tasks.js').see());
        expect(seen).toEqual([1]);
      });`,
  };
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));
}

const SUITES = {
  'ts-jest': { tsJest: true },
  'ts-jest-esm': { tsJest: true, esm: true },
  'babel-jest': {},
  'babel-jest-esm': { esm: true },
};
const EXPECTED = same([42, 'Date', expect.stringContaining('tasks.ts:4:'), 1, 1, 'function', '/']);

describe.for([
  ['30.5.2', Object.keys(SUITES)],
  // Its `process.getBuiltinModule` leads out of the sandbox.
  ['29.7.0', ['ts-jest', 'babel-jest-esm']],
] as const)('under Jest %s, without tsx,', ([jest, suites]) => {
  let project;
  beforeAll(async () => {
    const tools = {
      '@babel/core': '7.29.21',
      '@babel/preset-env': '7.29.20',
      '@babel/preset-typescript': '7.29.17',
      jest,
      'reflect-metadata': '0.2.2',
      'ts-jest': '29.4.15',
      typescript: '5.9.3',
    };
    const files = Object.assign({}, ...suites.map((name) => suite(name, SUITES[name])));
    project = await realProject({ files, tools });
  });
  afterAll(() => project?.close());

  test.for(suites)('modules and inline functions run everywhere with %s', async (cwd) => {
    const env = SUITES[cwd].esm ? { NODE_OPTIONS: '--experimental-vm-modules' } : {};
    const args = ['--cacheDirectory=.cache'];
    expect(reportIn(await project.run('jest', args, { cwd, env }))).toEqual(EXPECTED);
  });
});
