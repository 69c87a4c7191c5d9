import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { prelude, REAL_THREADS, same } from '../../packages/threads/test/projects/project.js';
import { realProject } from './real-project.js';
import { reportIn } from './report.js';

const tsconfig = (compilerOptions, tsNode = {}) =>
  JSON.stringify({
    compilerOptions: { target: 'es2022', skipLibCheck: true, types: [], ...compilerOptions },
    'ts-node': tsNode,
  });
const NEST = {
  module: 'commonjs',
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  baseUrl: '.',
  paths: { '@lib/*': ['lib/*'] },
};
const ASK = `everywhere((submit) => Promise.all([
  submit(taskModule(__dirname + '/tasks.js').price(21)),
  submit(taskModule(__dirname + '/plain.js').two()),
  submit(inline(async () => typeof (await import('node:os')).cpus)),
]));`;

const files = {
  // Nest can inject `Rates` only if the compiler has emitted the constructor's types.
  'nest/tsconfig.json': tsconfig(NEST),
  'nest/tsconfig.fast.json': tsconfig(NEST, { transpileOnly: true, require: ['tsconfig-paths/register'] }),
  'nest/lib/two.ts': `enum N { Two = 2 } export const two = (): number => N.Two;`,
  'nest/lib/rates.ts': `
    import { Injectable } from '@nestjs/common';
    import { two } from './two';
    @Injectable() export class Rates { rate = two(); }`,
  'nest/tasks.ts': `
    import { Injectable, Module } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    import { Rates } from '@lib/rates';
    @Injectable() class Prices { constructor(readonly rates: Rates) {} }
    @Module({ providers: [Prices, Rates] }) class Tasks {}
    export async function price(n: number): Promise<number> {
      const app = await NestFactory.createApplicationContext(Tasks, { logger: false });
      return n * app.get(Prices).rates.rate;
    }`,
  'nest/plain.js': `exports.two = require('./lib/two').two;`,
  'nest/main.ts': `// @ts-nocheck\n${prelude()} ${ASK}`,
  'nest/start.js': `
    require('ts-node').register({ transpileOnly: true });
    require('tsconfig-paths/register');
    require('./main');`,
  'nest/wrapper.js': `require('ts-node').register({ transpileOnly: true }); module.exports = require('./lib/two');`,
  'nest/wrapped.ts': `${prelude(REAL_THREADS)} everywhere((submit) => submit(taskModule(__dirname + '/wrapper.js').two()));`,
  'nest/mistyped.ts': `export const two = (): string => 2;`,
  'nest/checked.ts': `// @ts-nocheck\n${prelude(['workerThreads'])}
    everywhere((submit) => submit(taskModule(__dirname + '/mistyped.js').two()));`,

  'esm/package.json': '{ "type": "module" }',
  'esm/tsconfig.json': tsconfig({ ...NEST, module: 'esnext' }, { transpileOnly: true }),
  'esm/two.ts': `export enum N { Two = 2 }`,
  'esm/tasks.ts': `
    import 'reflect-metadata';
    import { N } from './two.js';
    const marked = (_: object) => {};
    @marked class Clock { constructor(readonly start: Date) {} }
    export const types = () => [N.Two, Reflect.getMetadata('design:paramtypes', Clock)[0].name];`,
  'esm/register.js': `import { register } from 'node:module'; register('ts-node/esm', import.meta.url);`,
  'esm/main.ts': `${prelude()} await everywhere((submit) => submit(taskModule(new URL('./tasks.js', import.meta.url)).types()));`,
  'esm/bare.ts': `${prelude()}
    const pool = threadmill.newFixedThreadPool(1, { threadFactory: threadmill.workerThreads({ execArgv: [] }) });
    report(await pool.submit(taskModule(new URL('./tasks.js', import.meta.url)).types()));`,
};

let project;
beforeAll(async () => {
  const tools = {
    '@nestjs/common': '11.2.14',
    '@nestjs/core': '11.2.14',
    '@types/node': '20.19.43',
    'reflect-metadata': '0.2.2',
    rxjs: '7.8.2',
    'ts-node': '10.9.2',
    'tsconfig-paths': '4.2.0',
    // It is there to be passed over: it emits no decorator metadata.
    tsx: '4.23.16',
    typescript: '5.9.3',
  };
  project = await realProject({ files, tools });
});
afterAll(() => project?.close());

const report = async (cwd, line) => {
  const [command, ...args] = line.split(' ');
  return reportIn(await project.run(command, args, { cwd }));
};

describe('a NestJS project under ts-node', () => {
  test.for([
    'ts-node -T -r tsconfig-paths/register main.ts',
    'ts-node --project tsconfig.fast.json main.ts',
    'node -r ts-node/register/transpile-only -r tsconfig-paths/register main.ts',
    'node start.js',
  ])('has its paths and decorator metadata everywhere: %s', async (line) => {
    expect(await report('nest', line)).toEqual(same([42, 2, 'function']));
  });

  test('has its types checked on a thread, if the program has', async () => {
    expect((await report('nest', 'ts-node checked.ts')).workerThreads).toMatchObject({
      code: 'ERR_TASK_LOAD',
      message: expect.stringMatching(/mistyped\.ts.*TS2322/s),
    });
  });

  test('may register ts-node itself, in a JavaScript task module', async () => {
    expect(await report('nest', 'ts-node -T wrapped.ts')).toEqual(same(2, REAL_THREADS));
  });
});

describe("ts-node's ES module loader", () => {
  test.for(['node --loader ts-node/esm main.ts', 'node --import ./register.js main.ts'])(
    'compiles the task module everywhere: %s',
    async (line) => {
      expect(await report('esm', line)).toEqual(same([2, 'Date']));
    },
  );

  test("is used on a thread that has none of the program's flags", async () => {
    expect(await report('esm', 'node --loader ts-node/esm bare.ts')).toEqual([2, 'Date']);
  });
});
