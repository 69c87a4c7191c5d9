import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';

import { remove, scratch } from '../workspace.js';
import {
  COMPILER_OPTIONS,
  expectEditTakesEffect,
  expectReport,
  LIBRARIES,
  reporter,
  TASKS,
  WARNING,
  WITH_PLUGIN,
} from './bundled-program.js';
import { realProject } from './real-project.js';

const VITES = { 'Vite 7': 'node_modules/vite-7/bin/vite.js', 'Vite 8': 'node_modules/vite/bin/vite.js' };

const FILES = {
  ...TASKS,
  'tsconfig.json': JSON.stringify({
    compilerOptions: { ...COMPILER_OPTIONS, noUnusedLocals: true },
    files: ['src/main.ts'],
  }),
  'src/report.ts': reporter(),
  'src/main.ts': `import { report } from './report';
    void report().then((found) => console.log(JSON.stringify(found)));`,
  'esbuild.mjs': `import { build } from 'esbuild';
    import threadmill from '@threadmill/plugin/esbuild';
    const [format, outfile] = process.argv.slice(2);
    await build({ entryPoints: ['src/main.ts'], outfile, format, bundle: true, minify: true, platform: 'node', plugins: [threadmill()] });`,
  'rollup.config.mjs': `import resolve from '@rollup/plugin-node-resolve';
    import typescript from '@rollup/plugin-typescript';
    import threadmill from '@threadmill/plugin/rollup';
    export default {
      input: 'src/main.ts',
      output: { file: 'dist/main.mjs' },
      plugins: [resolve(), typescript(), threadmill()],
    };`,
  'vite.config.mjs': `import threadmill from '@threadmill/plugin/vite';
    export default { plugins: [threadmill()] };`,
  'vite-server.mjs': `import http from 'node:http';
    const vite = await (await import(process.argv[2])).createServer({ server: { middlewareMode: true, ws: false } });
    const server = http.createServer(async (_, response) => {
      response.end(JSON.stringify(await (await vite.ssrLoadModule('/src/report.ts')).report()));
    });
    server.listen(0, '127.0.0.1', () => console.log('port ' + server.address().port + '.'));`,
  'webpack.config.cjs': `const threadmill = require('@threadmill/plugin/webpack');
    module.exports = {
      target: 'node',
      entry: './src/main.ts',
      output: { filename: 'main.cjs' },
      resolve: { extensions: ['.ts', '.js'] },
      module: { rules: [{ test: /\\.ts$/, loader: 'ts-loader' }] },
      plugins: [threadmill()],
    };`,
};

let project;
beforeAll(async () => {
  const tools = {
    ...LIBRARIES,
    '@rollup/plugin-node-resolve': '16.1.0',
    '@rollup/plugin-typescript': '12.3.0',
    '@types/node': '20.19.43',
    esbuild: '0.28.2',
    rollup: '4.71.1',
    'ts-loader': '9.6.2',
    tslib: '2.8.1',
    typescript: '5.9.3',
    vite: '8.4.4',
    'vite-7': 'npm:vite@7.3.8',
    webpack: '5.113.0',
    'webpack-cli': '7.3.3',
  };
  project = await realProject({ ours: WITH_PLUGIN, tools, files: FILES, manifest: { type: 'module' } });
});
afterAll(() => project?.close());

const BUILDS = {
  'esbuild, as ESM': ['main.mjs', 'node', 'esbuild.mjs', 'esm', 'dist/main.mjs'],
  'esbuild, as CommonJS': ['main.cjs', 'node', 'esbuild.mjs', 'cjs', 'dist/main.cjs'],
  Rollup: ['main.mjs', 'rollup', '--config'],
  webpack: ['main.cjs', 'webpack', '--mode', 'production'],
  'webpack, for development': ['main.cjs', 'webpack', '--mode', 'development'],
  'Vite 7': ['main.js', 'node', VITES['Vite 7'], 'build', '--ssr', 'src/main.ts'],
  'Vite 8': ['main.js', 'node', VITES['Vite 8'], 'build', '--ssr', 'src/main.ts'],
};

test.for(Object.keys(BUILDS))('a program runs far from its sources when built by %s', async (name) => {
  const [output, command, ...args] = BUILDS[name];
  expect((await project.run(command, args)).all).toMatch(WARNING);
  const elsewhere = scratch({ 'package.json': '{ "type": "module" }' });
  onTestFinished(() => remove(elsewhere));
  fs.renameSync(path.join(project.dir, 'dist', output), path.join(elsewhere, output));
  fs.symlinkSync(path.join(project.dir, 'node_modules'), path.join(elsewhere, 'node_modules'));
  const { stdout } = await project.run('node', [path.join(elsewhere, output)], { cwd: '/' });
  expectReport(JSON.parse(stdout));
});

test.for(['vite-7', 'vite'])('the dev server of %s runs an edit, on the pool that it had', async (vite) => {
  const server = project.start('node', ['vite-server.mjs', vite]);
  onTestFinished(server.stop);
  const [, port] = await server.printed(/port (\d+)\./);
  await expectEditTakesEffect(project, async () => (await fetch(`http://127.0.0.1:${port}`)).json());
});
