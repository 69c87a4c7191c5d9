import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { root } from '../../../../test/workspace.js';
import { findTool, launchChromium, testWith } from '../../../../tooling/required-tools.js';

const test = testWith('chromium');
const BUILT = path.join(root, 'packages/threadmill/dist/browser');

const SCRIPTS = {
  '/tasks.js': `import { currentTask } from '/threadmill/task.js';
    export const where = async () => (await 0, currentTask().threadName);`,
  '/bare.js': `import 'threadmill/task';`,
  '/lacks-import.js': `import './missing.js';`,
  '/throws.js': `throw new RangeError('at the top');`,
  '/broken.js': `export const = 1;`,
  '/main.js': `import * as t from '/threadmill/index.js';
    const pool = t.newFixedThreadPool(1, { name: 'page' });
    const outcome = (task) => pool.submit(task).catch((error) => error.name + ': ' + error.message);
    window.run = (url) => outcome(url ? t.taskModule(url).where() : t.inline(() => 'inline'));`,
};

let browser;
beforeAll(async () => {
  if (findTool('chromium')) browser = await launchChromium();
});
afterAll(() => browser?.close());

/** Serves the built files as they are, and gives a function that runs a module's task, or an inline one. */
async function open(policy, scripts = SCRIPTS) {
  const server = createServer(({ url }, response) => {
    const file = path.join(BUILT, path.basename(url));
    const script = scripts[url] ?? (url.startsWith('/threadmill/') && fs.readFileSync(file));
    if (policy) response.setHeader('content-security-policy', policy);
    if (script) return response.writeHead(200, { 'content-type': 'text/javascript' }).end(script);
    response.writeHead(url.includes('missing') ? 404 : 200, { 'content-type': 'text/html' });
    response.end('<script type="module" src="/main.js"></script>');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const page = await browser.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error));
  onTestFinished(() => page.close().then(() => server.close()));
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  expect(faults).toEqual([]);
  return (url) => page.evaluate((module) => globalThis.run(module), url);
}

test('with no bundler, a page and its task module import the built files by URL', async () => {
  const run = await open();
  expect([await run('/tasks.js'), await run()]).toEqual(['page-thread-1', 'inline']);
});

test('the parts work in a page without the facade', async () => {
  const contents = `import { taskModule, ThreadPoolExecutor } from '@threadmill/core';
    import { LinkedBlockingQueue } from '@threadmill/queue-linked';
    import { abortPolicy } from '@threadmill/rejection';
    import { webWorkers } from '@threadmill/threads';
    const parts = { queue: new LinkedBlockingQueue(), threadFactory: webWorkers(), rejectionPolicy: abortPolicy() };
    window.run = (url) => new ThreadPoolExecutor({ name: 'parts', ...parts }).submit(taskModule(url).where());`;
  const { outputFiles } = await build({ stdin: { contents, resolveDir: BUILT }, bundle: true, write: false });
  const run = await open(undefined, { ...SCRIPTS, '/main.js': outputFiles[0].text });
  expect(await run('/tasks.js')).toBe('parts-thread-1');
});

test('a module that cannot load fails with the cause and the remedy, and the pool goes on', async () => {
  const run = await open();
  for (const [url, message] of [
    ['/missing.js', /missing\.js.*answers 404.*@threadmill\/plugin/],
    ['/fallback.js', /Its type is text\/html.*@threadmill\/plugin/],
    ['/bare.js', /threadmill\/task.*import map does not reach a worker/],
    ['/lacks-import.js', /All that it imports must be served/],
    ['/throws.js', /at the top/],
    ['/broken.js', /Unexpected token/],
  ]) {
    for (const outcome of [await run(url), await run(url)]) {
      expect(outcome).toMatch(/^TaskLoadError: /);
      expect(outcome).toMatch(message);
    }
  }
  expect(await run('/tasks.js')).toMatch(/^page-thread-/);
});

test('a module that was missing loads once it is there', async () => {
  const scripts = { ...SCRIPTS };
  const run = await open(undefined, scripts);
  expect(await run('/missing.js')).toMatch(/404/);
  scripts['/missing.js'] = SCRIPTS['/tasks.js'];
  expect(await run('/missing.js')).toMatch(/^page-thread-/);
});

test.for([
  ["default-src 'self'", /^ThreadStartError: .*Content-Security-Policy.*worker-src blob:/],
  ["require-trusted-types-for 'script'", /^ThreadStartError: .*Trusted Types/],
])('the policy %s, which forbids the worker, is named', async ([policy, message]) => {
  expect(await (await open(policy))('/tasks.js')).toMatch(message);
});

test('a policy that allows only the worker runs its own modules, and names why others and inline fail', async () => {
  const run = await open("default-src 'self'; worker-src 'self' blob:");
  expect(await run('/tasks.js')).toBe('page-thread-1');
  expect(await run()).toMatch(/^TaskLoadError: .*unsafe-eval.*Export it from a task module/s);
  expect(await run('data:text/javascript,')).toMatch(/^TaskLoadError: .*Content-Security-Policy/);
});
