import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { packages, remove, root, scratch } from '../../../../test/workspace.js';

const threads = fileURLToPath(new URL('../..', import.meta.url));

/** The real folder of a tool that this repository has installed. */
export function toolFolder(name) {
  return fs.realpathSync(
    [threads, root].map((dir) => path.join(dir, 'node_modules', name)).find(fs.existsSync),
  );
}

export function link(target, place) {
  fs.mkdirSync(path.dirname(place), { recursive: true });
  fs.symlinkSync(target, place, 'junction');
}

/** Copied, not linked: tools treat a linked package as source, and it could reach this repository's tools. */
function install(dir, name) {
  const place = path.join(dir, 'node_modules', name);
  if (fs.existsSync(place)) return;
  const found = packages.find(({ manifest }) => manifest.name === name);
  const filter = (file) => !/\.d\.c?ts$/.test(file);
  for (const part of ['package.json', 'dist']) {
    fs.cpSync(path.join(found.dir, part), path.join(place, part), { recursive: true, filter });
  }
  for (const dependency of Object.keys(found.manifest.dependencies ?? {})) install(dir, dependency);
}

/** A user's project outside the checkout, with `threadmill` and the given tools installed and nothing else. */
export function project({ onTestFinished }, files, tools = []) {
  const dir = scratch({ 'package.json': '{ "type": "module" }', ...files });
  const children = [];
  onTestFinished(() => {
    for (const child of children) child.kill('SIGKILL');
    remove(dir);
  });
  install(dir, 'threadmill');
  for (const name of tools) link(toolFolder(name), path.join(dir, 'node_modules', name));

  function start(args, { env = {}, ...options } = {}) {
    const clean = Object.entries(process.env).filter(([key]) => !/^(VITEST|NODE_|FORCE_COLOR)/.test(key));
    const child = spawn(process.execPath, args, {
      cwd: dir,
      env: { ...Object.fromEntries(clean), NO_COLOR: '1', ...env },
      ...options,
    });
    children.push(child);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    // `close` also waits for every process that shares the program's output.
    const ended = new Promise((resolve) =>
      child.on('close', (code, signal) => resolve({ code, signal, ...output })),
    );
    const printed = (pattern) =>
      new Promise((resolve, reject) => {
        const look = () => pattern.test(output.stdout) && resolve(pattern.exec(output.stdout));
        child.stdout.on('data', look);
        look();
        void ended.then(() =>
          reject(new Error(`It ended without printing ${pattern}\n${output.stdout}${output.stderr}`)),
        );
      });
    return { child, ended, printed };
  }

  /** Runs Node to a clean exit. */
  async function run(args, options = {}) {
    const end = await start(args, options).ended;
    if (end.code !== 0)
      throw new Error(`node ${args.join(' ')}: ${end.signal ?? end.code}\n${end.stdout}${end.stderr}`);
    return end;
  }

  /** What the program gave to `report`. */
  async function report(args, options = {}) {
    const { stdout, stderr } = await run(args, options);
    const line = /^REPORT (.*)$/m.exec(stdout);
    if (!line) throw new Error(`It reported nothing\n${stdout}${stderr}`);
    return JSON.parse(line[1]);
  }

  return { dir, start, run, report };
}

export const TSX_CLI = path.join(toolFolder('tsx'), 'dist/cli.mjs');
export const REAL_THREADS = ['workerThreads', 'childProcesses'];
const EVERYWHERE = ['callerRuns', 'eventLoop', ...REAL_THREADS];

/**
 * The start of a program, as JavaScript or TypeScript. `everywhere(use)` calls `use(submit)` for each place
 * where a task can run, and reports what it gave. `submit` resolves to the result, or describes the failure.
 */
export function prelude(places = EVERYWHERE, header = "import * as threadmill from 'threadmill';") {
  return `${header}
    const { inline, taskModule } = threadmill;
    const report = (value) => console.log('REPORT ' + JSON.stringify(value));
    const describeFailure = (error) => ({ name: error.name, code: error.code, message: error.message, cause: error.cause?.message });
    function poolFor(place) {
      if (place !== 'callerRuns') return threadmill.newFixedThreadPool(1, { threadFactory: threadmill[place]() });
      const pool = threadmill.newFixedThreadPool(1, {
        queue: new threadmill.SynchronousQueue(),
        rejectionPolicy: threadmill.callerRunsPolicy(),
        killAfterMs: 0,
      });
      pool.execute(inline(() => new Promise(() => {})));
      return pool;
    }
    async function everywhere(use) {
      const results = {};
      for (const place of ${JSON.stringify(places)}) {
        const pool = poolFor(place);
        results[place] = await use((task) => pool.submit(task).catch(describeFailure));
        pool.shutdownNow();
      }
      report(results);
    }
  `;
}

export const COMMON_JS = "const threadmill = require('threadmill');";

/** What `everywhere` reports if every place gave `value`. */
export function same(value, places = EVERYWHERE) {
  return Object.fromEntries(places.map((place) => [place, value]));
}
