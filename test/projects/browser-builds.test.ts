import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findTool, launchChromium, testWith } from '../../tooling/required-tools.js';
import { freePort, realProject } from './real-project.js';

const test = testWith('chromium');

const FILES = {
  'src/sibling.ts': `export const word: string = 'first';`,
  'src/tasks.ts': `import { currentTask } from 'threadmill/task';
    import { word } from '~/sibling';
    export const greet = (): string => word + ' ' + typeof currentTask;`,
  'src/main.js': `import { taskModule } from '@threadmill/core';
    const { url } = taskModule(new URL('./tasks.js', import.meta.url)).greet().target;
    const source = 'onmessage = async ({ data }) => postMessage(await import(data).then((m) => m.greet(), String))';
    const worker = new Worker(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })), { type: 'module' });
    worker.onmessage = ({ data }) => (document.body.textContent = new URL(url).protocol + ' ' + data);
    worker.postMessage(url);`,
  'index.html': '<body><script type="module" src="/src/main.js"></script>',
  'webpack/index.html': '<body><script src="main.js"></script>',
  'vite.config.mjs': `import threadmill from '@threadmill/plugin/vite';
    export default { base: '/app/', resolve: { alias: { '~': import.meta.dirname + '/src' } }, plugins: [threadmill()] };`,
  'webpack.config.mjs': `import threadmill from '@threadmill/plugin/webpack';
    export default {
      entry: './src/main.js',
      output: { path: import.meta.dirname + '/webpack' },
      resolve: { alias: { '~': import.meta.dirname + '/src' }, extensions: ['.ts', '.js'] },
      devServer: { static: { directory: 'webpack', publicPath: '/app', watch: false }, devMiddleware: { publicPath: '/app/' } },
      plugins: [threadmill()],
    };`,
};

let project, browser;
beforeAll(async () => {
  if (!findTool('chromium')) return;
  project = await realProject({
    ours: ['threadmill', '@threadmill/core', '@threadmill/plugin'],
    tools: {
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

/** Gives a function that waits for the page to show what the task module in its worker said. */
async function open(command, ...args) {
  const port = String(await freePort());
  const server = project.start(command, [...args, '--host', '127.0.0.1', '--port', port]);
  onTestFinished(server.stop);
  await server.printed(new RegExp(`127.0.0.1:${port}`));
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`http://127.0.0.1:${port}/app/`);
  return (word) =>
    expect.poll(() => page.textContent('body'), { timeout: 60_000 }).toBe(`http: ${word} function`);
}

const VITE_7 = ['node', 'node_modules/vite-7/bin/vite.js'];
const VITE_8 = ['node', 'node_modules/vite/bin/vite.js'];

test.for([
  ['Vite 7', VITE_7],
  ['Vite 8', VITE_8],
  ['webpack', ['webpack', 'serve', '--mode', 'development']],
])(
  "a page's worker imports a task module from the dev server of %s, and sees an edit",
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
])("a page's worker imports a task module that %s has emitted", async ([, [command, ...args], folder]) => {
  project.write({ 'src/sibling.ts': FILES['src/sibling.ts'] });
  await project.run(command, args);
  await (
    await open(...VITE_8, 'preview', '--outDir', folder)
  )('first');
});
