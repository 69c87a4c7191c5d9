import { promisify } from 'node:util';
import forVite from '@threadmill/plugin/vite';
import forWebpack from '@threadmill/plugin/webpack';
import { build } from 'vite';
import { test } from 'vitest';
import webpack from 'webpack';
import { project } from '../../threads/test/projects/project.js';
import { answering, TASKS } from './built.js';

const SHADOWED = {
  'main.js': answering(TASKS),
  'tasks.js': `import a from 'a'; import b from 'b/deep.js'; import c from 'c'; import other from 'c/other.js';
    import longer from 'bb';
    export const answer = () => [a, b, c, other, longer];`,
  'mine/deep.js': "export default 'aliased';",
  'node_modules/stand-in/index.js': "module.exports = 'aliased';",
  ...Object.fromEntries(
    ['a/index', 'b/deep', 'bb/index', 'c/index', 'c/other'].map((name) => [
      `node_modules/${name}.js`,
      "module.exports = 'installed';",
    ]),
  ),
};

const inVite = (root, options, config) =>
  build({ root, configFile: false, logLevel: 'silent', plugins: [forVite(options)], ...config });

test.for([
  [
    'Vite',
    (dir) => {
      const alias = [
        { find: 'a', replacement: 'stand-in' },
        { find: 'b', replacement: `${dir}/mine` },
        { find: /^c$/, replacement: '/mine/deep.js' },
      ];
      return inVite(dir, {}, { resolve: { alias }, build: { ssr: 'main.js' } });
    },
  ],
  [
    'webpack',
    (dir) =>
      promisify(webpack)({
        context: dir,
        mode: 'none',
        target: 'node',
        entry: './main.js',
        output: { path: `${dir}/dist`, filename: 'main.js', module: true },
        experiments: { outputModule: true },
        resolve: { alias: { a: 'stand-in', b: `${dir}/mine`, c$: [`${dir}/absent`, `${dir}/mine/deep.js`] } },
        plugins: [forWebpack()],
      }),
  ],
])('an alias of %s comes before an installed package of that name', async ([, bundle], t) => {
  const app = project(t, SHADOWED);
  await bundle(app.dir);
  const answer = await app.report(['dist/main.js'], { env: { TMPDIR: app.dir } });
  t.expect(answer).toEqual(['aliased', 'aliased', 'aliased', 'installed', 'installed']);
});

test.for([true, false])(
  "with Vite's minify %s, a browser's task has the page's NODE_ENV",
  async (minify, t) => {
    const app = project(t, {
      'main.js': `${TASKS} console.log(tasks);`,
      'tasks.js': 'export const answer = () => process.env.NODE_ENV;',
    });
    const settings = { minify, write: false, rollupOptions: { input: `${app.dir}/main.js` } };
    const { output } = await inVite(app.dir, { platform: 'browser' }, { build: settings });
    const { source } = output.find(({ fileName }) => fileName.includes('tasks-'));
    t.expect(source).toContain(JSON.stringify(process.env.NODE_ENV));
  },
);
