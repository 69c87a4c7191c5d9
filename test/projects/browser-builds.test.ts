import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findTool, launchChromium, testWith } from '../../tooling/required-tools.js';
import { examplesOf } from '../workspace.js';
import { freePort, realProject } from './real-project.js';

const test = testWith('chromium');

const FILES = {
  'src/sibling.ts': `export const word: string = 'first';`,
  'src/tasks.ts': `import { currentTask } from 'threadmill/task';
    import { word } from '~/sibling';
    class Greeting extends Error {}
    export function greet(): never { throw new Greeting(word + ' ' + currentTask().threadName); }`,
  'src/main.js': `import { registerError, sharedPool, taskModule } from 'threadmill';
    import './readme/main.ts';
    class Greeting extends Error {}
    registerError(Greeting, 'Greeting');
    const task = taskModule(new URL('./tasks.js', import.meta.url)).greet();
    const said = await sharedPool(1).submit(task).catch((error) => error instanceof Greeting && error.message);
    document.body.textContent = new URL(task.target.url).protocol + ' ' + said;`,
  ...Object.fromEntries(examplesOf('README.md').map(({ file, code }) => [`src/readme/${file}`, code])),
  'tsconfig.json': '{ "compilerOptions": { "target": "es2022", "module": "esnext" } }',
  'index.html': '<body><script type="module" src="/src/main.js"></script>',
  'webpack/index.html': '<body><script src="main.js"></script>',
  'vite.config.mjs': `import threadmill from '@threadmill/plugin/vite';
    export default { base: '/app/', resolve: { alias: { '~': import.meta.dirname + '/src' } }, plugins: [threadmill()] };`,
  'webpack.config.mjs': `import threadmill from '@threadmill/plugin/webpack';
    export default {
      entry: './src/main.js',
      output: { path: import.meta.dirname + '/webpack' },
      resolve: { alias: { '~': import.meta.dirname + '/src' }, extensions: ['.ts', '.js'] },
      module: { rules: [{ test: /\\.ts$/, loader: 'ts-loader', options: { transpileOnly: true } }] },
      devServer: { static: { directory: 'webpack', publicPath: '/app', watch: false }, devMiddleware: { publicPath: '/app/' } },
      plugins: [threadmill()],
    };`,
};

let project, browser;
beforeAll(async () => {
  if (!findTool('chromium')) return;
  project = await realProject({
    ours: ['threadmill', '@threadmill/plugin'],
    tools: {
      'ts-loader': '9.6.2',
      typescript: '5.9.3',
      vite: '8.4.4',
      'vite-7': 'npm:vite@7.3.8',
      webpack: '5.113.0',
      'webpack-cli': '7.3.3',
      'webpack-dev-server': '5.2.7',
    },
    files: FILES,
  });
  browser = await launchChromium();
});
afterAll(() => Promise.all([project?.close(), browser?.close()]));

/** Waits for the README's example to print, and gives a function that waits for the other task's word. */
async function open(command, ...args) {
  const port = String(await freePort());
  const server = project.start(command, [...args, '--host', '127.0.0.1', '--port', port]);
  onTestFinished(server.stop);
  await server.printed(new RegExp(`127.0.0.1:${port}`));
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const logged = [];
  page.on('console', (message) => logged.push(message.text()));
  page.on('pageerror', (error) => logged.push(error.message));
  await page.goto(`http://127.0.0.1:${port}/app/`);
  await expect.poll(() => logged, { timeout: 60_000 }).toContain('102334155');
  return (word) =>
    expect.poll(() => page.textContent('body'), { timeout: 60_000 }).toBe(`http: ${word} shared-1-thread-1`);
}

const VITE_7 = ['node', 'node_modules/vite-7/bin/vite.js'];
const VITE_8 = ['node', 'node_modules/vite/bin/vite.js'];

test.for([
  ['Vite 7', VITE_7],
  ['Vite 8', VITE_8],
  ['webpack', ['webpack', 'serve', '--mode', 'development']],
])(
  "a page runs the README's example on the dev server of %s, and sees an edit to a task",
  async ([, command]) => {
    project.write({ 'src/sibling.ts': FILES['src/sibling.ts'] });
    const shows = await open(...command);
    await shows('first');
    project.write({ 'src/sibling.ts': `export const word: string = 'second';` });
    await shows('second');
  },
);

test.for([
  ['Vite 7', [...VITE_7, 'build'], 'dist'],
  ['Vite 8', [...VITE_8, 'build'], 'dist'],
  ['webpack', ['webpack', '--mode', 'production'], 'webpack'],
])("a page runs the README's example as %s has built it", async ([, [command, ...args], folder]) => {
  project.write({ 'src/sibling.ts': FILES['src/sibling.ts'] });
  await project.run(command, args);
  await (
    await open(...VITE_8, 'preview', '--outDir', folder)
  )('first');
});
