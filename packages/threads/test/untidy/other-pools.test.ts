// What people bring with them from other pools and from Java, and from their test set-ups.
import { SHARE_ENV } from 'node:worker_threads';
import {
  childProcesses,
  inline,
  newFixedThreadPool,
  newKeyedThreadPool,
  ThreadPoolExecutor,
  workerThreads,
} from 'threadmill';
import { describe, expect, test } from 'vitest';
import { FACTORIES, setUp, turn, WORKERS } from '../../../core/test/harness.js';
import { project } from '../projects/project.js';
import { REAL, warnings } from './untidy.js';

test.each(FACTORIES)('on $name, a Buffer given to setup stays a Buffer of its own bytes', async (kind) => {
  const setup = inline(
    (key) => void (globalThis.keyInSetup = [Buffer.isBuffer(key), key.buffer.byteLength]),
    Buffer.from('key'),
  );
  const { pool } = await setUp(kind, { threadFactory: kind.threads({ setup }) });
  expect(await pool.submit(inline(() => globalThis.keyInSetup))).toEqual([true, 3]);
});

test('a worker can share the environment, and a process says that it cannot', async () => {
  const { pool } = await setUp(WORKERS, { threadFactory: workerThreads({ env: SHARE_ENV }) });
  await pool.submit(inline(() => (process.env.SET_BY_A_TASK = 'yes')));
  expect(process.env.SET_BY_A_TASK).toBe('yes');
  expect(() => childProcesses({ env: SHARE_ENV })).toThrow(/cannot take env: SHARE_ENV/);
});

test('parentPort.postMessage and a hook that is a method each draw one warning', async () => {
  const codes = warnings();
  class Logged extends ThreadPoolExecutor {
    afterExecute() {}
  }
  for (let round = 0; round < 2; round++) {
    await using pool = new Logged({ corePoolSize: 1 });
    await pool.submit(
      inline(() => process.getBuiltinModule('node:worker_threads').parentPort.postMessage('hi')),
    );
  }
  await turn();
  expect(codes).toEqual(['THREADMILL_HOOK_METHOD', 'THREADMILL_PARENT_PORT']);
});

test('more than 20 open pools with threads draw one warning, where closed ones do not count and a keyed pool is one', async () => {
  const codes = warnings();
  const newThread = (_request, listener) => (listener.ready(), { run() {}, stop: () => listener.exited() });
  const open = async () => {
    const pool = newFixedThreadPool(1, { threadFactory: { newThread } });
    await pool.prestartCoreThread();
    await turn();
    return pool;
  };
  for (let count = 0; count < 30; count++) await (await open()).close();
  const keyed = newKeyedThreadPool(30, { threadFactory: { newThread } });
  await Promise.all(keyed.pools.map((pool) => pool.prestartCoreThread()));
  for (let count = 0; count < 19; count++) await open();
  expect(codes).toEqual([]);
  for (let count = 0; count < 30; count++) await open();
  expect(codes).toEqual(['THREADMILL_MANY_POOLS']);
});

describe.each(REAL)('on $name', (kind) => {
  test('argv is the thread’s arguments', async () => {
    const { pool } = await setUp(kind, { threadFactory: kind.threads({ argv: ['--fast', 'a b'] }) });
    expect(await pool.submit(inline(() => process.argv.slice(2)))).toEqual(['--fast', 'a b']);
    expect(() => kind.threads({ argv: '--fast' })).toThrow(/^argv must be an array of strings/);
  });

  test('a task prints in colour when the output is a terminal', async (context) => {
    const { run } = project(context, {
      'main.js': `import * as t from 'threadmill';
        Object.assign(process.stdout, { isTTY: true, columns: 80, rows: 24, getColorDepth: () => 8 });
        const pool = t.newFixedThreadPool(1, { threadFactory: t.${kind.name}() });
        await pool.submit(t.inline(() => console.log(7, process.stdout.hasColors(256), process.stderr.isTTY)));`,
    });
    expect((await run(['main.js'])).stdout).toBe(
      '\x1b[33m7\x1b[39m \x1b[33mtrue\x1b[39m \x1b[90mundefined\x1b[39m\n',
    );
  });

  test.for([
    [
      'node:test',
      "const { mock } = require('node:test'); const fake = () => mock.timers.enable(), runAll = () => mock.timers.runAll();",
    ],
    [
      'sinon',
      "let clock; const fake = () => (clock = require('@sinonjs/fake-timers').install({ toNotFake: ['nextTick'] })), runAll = () => clock.runAll();",
    ],
  ])(
    'the fake timers of %s stall nothing, whether they come before or after the import',
    async ([, fakes], context) => {
      const body = `
      const pool = t.newFixedThreadPool(1, { threadFactory: t.${kind.name}(), killAfterMs: 10 });
      (async () => {
        const first = pool.submit(t.inline(() => new Promise((resolve) => setTimeout(resolve, 50, 'first'))));
        runAll();
        const results = [await first, await pool.submit(t.inline(() => process.exit(1))).catch((error) => error.code)];
        const many = await Promise.all(Array.from({ length: 2000 }, (_, n) => pool.submit(t.inline((n) => n, n))));
        await pool.close();
        console.log(...results, String(many.length));
      })();`;
      const files = {
        'before.cjs': `${fakes} fake(); const t = require('threadmill'); ${body}`,
        'after.cjs': `${fakes} const t = require('threadmill'); fake(); ${body}`,
      };
      const { run } = project(context, files, ['@sinonjs/fake-timers']);
      for (const file of Object.keys(files))
        expect((await run([file])).stdout).toBe('first ERR_THREAD_CRASHED 2000\n');
    },
  );
});
