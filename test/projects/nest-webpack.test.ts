import { expect, onTestFinished, test } from 'vitest';
import { expectReport, LIBRARIES, reporter, TASKS, WARNING, WITH_PLUGIN } from './bundled-program.js';
import { realProject } from './real-project.js';

const compilerOptions = {
  module: 'commonjs',
  target: 'es2023',
  esModuleInterop: true,
  emitDecoratorMetadata: true,
  experimentalDecorators: true,
  skipLibCheck: true,
  sourceMap: true,
  outDir: 'dist',
  baseUrl: '.',
  paths: { '@/*': ['src/*'] },
};

test('nest build --webpack gives a program whose tasks keep their decorator metadata', async () => {
  const project = await realProject({
    ours: WITH_PLUGIN,
    tools: {
      ...LIBRARIES,
      '@nestjs/cli': '11.0.13',
      '@nestjs/common': '11.1.6',
      '@nestjs/core': '11.1.6',
      '@types/node': '20.19.43',
      'reflect-metadata': '0.2.2',
      rxjs: '7.8.2',
      'ts-loader': '9.6.2',
      typescript: '5.9.3',
    },
    files: {
      ...TASKS,
      'tsconfig.json': JSON.stringify({ compilerOptions }),
      'webpack.config.js': `const threadmill = require('@threadmill/plugin/webpack');
        module.exports = (options) => ({ ...options, plugins: [...options.plugins, threadmill()] });`,
      'src/report.ts': `import { join } from 'node:path';${reporter("join(__dirname, 'tasks.js')")}`,
      'src/price.ts': `import { Injectable } from '@nestjs/common';
        @Injectable() export class Price { readonly amount = 42; }`,
      'src/injected.ts': `import { Injectable, Module } from '@nestjs/common';
        import { NestFactory } from '@nestjs/core';
        import { Price } from './price';
        @Injectable() class Shop { constructor(readonly price: Price) {} }
        @Module({ providers: [Price, Shop] }) class Shops {}
        export const amount = async () =>
          (await NestFactory.createApplicationContext(Shops, { logger: false })).get(Shop).price.amount;`,
      'src/main.ts': `import { sharedPool, taskModule } from 'threadmill';
        import { report } from './report';
        const injected = taskModule<typeof import('./injected')>(require.resolve('./injected'));
        void report().then(async (found) => console.log(JSON.stringify([found, await sharedPool(1).submit(injected.amount())])));`,
    },
  });
  onTestFinished(project.close);
  expect((await project.run('nest', ['build', '--webpack'])).all).toMatch(WARNING);
  const [report, amount] = JSON.parse((await project.run('node', ['dist/main.js'])).stdout);
  expectReport(report);
  expect(amount).toBe(42);
});
