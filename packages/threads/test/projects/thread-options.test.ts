import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import * as threadmill from 'threadmill';
import { describe, expect, onTestFinished, test } from 'vitest';
import { remove, scratch } from '../../../../test/workspace.js';
import { prelude, project, REAL_THREADS } from './project.js';

const { eventLoop, inline, newFixedThreadPool, taskModule } = threadmill;
const tasks = taskModule(new URL('./thread-tasks.js', import.meta.url));
const failureOf = (future) => future.then(expect.unreachable, (error) => error);

describe.for(['eventLoop', ...REAL_THREADS])('%s', (place) => {
  const newPool = (options) =>
    newFixedThreadPool(1, { name: 'pool', threadFactory: threadmill[place](options) });

  test('names threads by namePrefix, and replaces one after maxTasksPerThread', async () => {
    await using pool = newPool({ namePrefix: 'resize', maxTasksPerThread: 2 });
    const names = await Promise.all([1, 2, 3].map(() => pool.submit(tasks.name())));
    expect(names).toEqual(['resize-1', 'resize-1', 'resize-2']);
  });

  test('runs setup before the first task and teardown after the last, in each thread', async () => {
    const dir = scratch();
    onTestFinished(() => remove(dir));
    const log = path.join(dir, 'log');
    const write = (line) =>
      inline(
        (file, text) => process.getBuiltinModule('node:fs').promises.appendFile(file, text),
        log,
        `${line} `,
      );
    const pool = newPool({ setup: write('setup'), teardown: write('teardown') });
    await pool.submit(write('task'));
    await pool.close();
    expect(fs.readFileSync(log, 'utf8')).toBe('setup task teardown ');
  });

  test('gives the cause when setup fails, and reports a teardown that does', async () => {
    await using broken = newPool({ setup: tasks.failDeeply(2_500) });
    expect(await failureOf(broken.submit(tasks.name()))).toMatchObject({
      code: 'ERR_THREAD_START',
      cause: { message: 'mine' },
    });
    const pool = newPool({ teardown: tasks.failDeeply(1) });
    const errors = [];
    pool.on('error', (error) => errors.push(error.message));
    await pool.submit(tasks.name());
    await pool.close();
    expect(errors).toEqual(['mine']);
  });

  test('refuses bad options by name', () => {
    expect(() => newPool({ prefix: 'a' })).toThrow(/no option 'prefix'/);
    expect(() => newPool({ maxTasksPerThread: 0.5 })).toThrow(/maxTasksPerThread.*0\.5/);
    expect(() => newPool({ setup: () => {} })).toThrow(/setup must be taskModule/);
    expect(() => newPool({ teardown: tasks.echo(Symbol()) })).toThrow(/argument of teardown/);
  });
});

test('eventLoop refuses the options that need a thread of the system', () => {
  for (const name of ['priority', 'resourceLimits', 'env', 'execArgv', 'maxHeapMb', 'onUncaughtError']) {
    expect(() => eventLoop({ [name]: 1 })).toThrow(`eventLoop() has no option '${name}'`);
  }
});

describe.for(REAL_THREADS)('%s', (place) => {
  const newPool = (options) =>
    newFixedThreadPool(1, { name: 'pool', threadFactory: threadmill[place](options) });

  test("gives a thread env as its whole environment, and execArgv in place of the parent's flags", async () => {
    const execArgv = ['--no-deprecation', '--import', 'data:text/javascript,globalThis.preloaded=true'];
    await using pool = newPool({ env: { SET: 'yes', UNSET: undefined }, execArgv });
    const look = () => [
      process.env.SET,
      'UNSET' in process.env,
      'PATH' in process.env,
      process.execArgv,
      globalThis.preloaded,
    ];
    expect(await pool.submit(inline(look))).toEqual(['yes', false, false, execArgv, true]);
  });

  test('fails the start with the cause when a preload ends the thread', async () => {
    await using pool = newPool({ execArgv: ['--import', 'data:text/javascript,process.exit(9)'] });
    expect(await failureOf(pool.submit(tasks.name()))).toMatchObject({
      code: 'ERR_THREAD_START',
      message: expect.stringContaining('code 9'),
    });
  });

  test('replaces a thread that holds more than maxHeapMb, and fails no task', async () => {
    await using pool = newPool({ maxHeapMb: 30 });
    const keep = inline(() => void (globalThis.kept = Array(6e6).fill(0.5)));
    const results = await Promise.all([tasks.name(), keep, tasks.name()].map((task) => pool.submit(task)));
    expect(results).toEqual(['pool-thread-1', undefined, 'pool-thread-2']);
  });

  test('sizes the stack by resourceLimits', async () => {
    const depth = inline(() => {
      const dive = (n) => {
        try {
          return dive(n + 1);
        } catch {
          return n;
        }
      };
      return dive(0);
    });
    await using small = newPool({ resourceLimits: { stackSizeMb: 0.5 } });
    await using large = newPool({ resourceLimits: { stackSizeMb: 3 } });
    expect(await large.submit(depth)).toBeGreaterThan(3 * (await small.submit(depth)));
  });

  test('ends a thread at its heap limit, with that cause', async (t) => {
    const main = `${prelude()}
      const heard = [];
      const resourceLimits = { maxOldGenerationSizeMb: 16, maxYoungGenerationSizeMb: 3 };
      const threadFactory = threadmill.${place}({ resourceLimits, onUncaughtError: (error) => heard.push(error.code) });
      const pool = threadmill.newFixedThreadPool(1, { threadFactory });
      const error = await pool.submit(inline(() => { for (const kept = []; ; ) kept.push({}); })).catch((e) => e);
      report([error.code, error.cause.code, heard, await pool.submit(inline(() => 'next'))]);`;
    const OOM = 'ERR_WORKER_OUT_OF_MEMORY';
    expect(await project(t, { 'main.js': main }).report(['main.js'])).toEqual([
      'ERR_THREAD_CRASHED',
      OOM,
      [OOM],
      'next',
    ]);
  });

  test('contains a task that fills the heap quickly, when only the old generation is limited', async (t) => {
    const main = `${prelude()}
      const threadFactory = threadmill.${place}({ resourceLimits: { maxOldGenerationSizeMb: 48 } });
      const pool = threadmill.newFixedThreadPool(1, { threadFactory });
      const hoard = inline(() => {
        for (const kept = []; ; ) kept.push(new Array(10_000).fill(1));
      });
      const errors = await Promise.all([1, 2, 3].map(() => pool.submit(hoard).catch((error) => error)));
      report(errors.map((error) => error.cause.code));`;
    expect(await project(t, { 'main.js': main }).report(['main.js'])).toEqual(
      Array(3).fill('ERR_WORKER_OUT_OF_MEMORY'),
    );
  });

  test.for([
    ['an error from a timer', tasks.failFromTimer(1)],
    ['an error too deep for the parent to read whole', tasks.failFromTimer(2_500)],
    ['an unhandled rejection', inline(() => new Promise(() => void Promise.reject(new TypeError('mine'))))],
  ])('gives %s to onUncaughtError, and as the cause of the crash', async ([, task]) => {
    const heard = [];
    await using pool = newPool({ onUncaughtError: (error, thread) => heard.push([error, thread]) });
    const error = await failureOf(pool.submit(task));
    expect(error).toMatchObject({
      code: 'ERR_THREAD_CRASHED',
      cause: { name: 'TypeError', message: 'mine' },
    });
    expect(heard).toEqual([[error.cause, 'pool-thread-1']]);
  });

  test("leaves an uncaught error to a task's own handler", async () => {
    await using pool = newPool();
    const handle = () =>
      new Promise((resolve) => {
        process.once('uncaughtException', (error) => resolve(error.message));
        setImmediate(() => JSON.parse('{'));
      });
    expect(await pool.submit(inline(handle))).toMatch(/JSON/);
  });

  test.for(['setTimeout', 'setImmediate', 'nextTick', 'reject', 'microtasks apart'])(
    "a task's own handler hears each throw once, also of one value: %s",
    async (way) => {
      await using pool = newPool();
      const count = async (way) => {
        const { setTimeout: sleep } = process.getBuiltinModule('node:timers/promises');
        const error = new Error('again');
        const fail = () => {
          throw error;
        };
        let heard = 0;
        process.on('uncaughtException', () => heard++);
        for (let round = 0; round < 3; round++) {
          if (way === 'reject') void Promise.reject(error);
          else if (way === 'nextTick') process.nextTick(fail);
          else if (way === 'microtasks apart') await sleep(1, queueMicrotask(fail));
          else globalThis[way](fail);
        }
        while (heard < 3) await sleep(1);
        await sleep(1);
        return heard;
      };
      expect(await pool.submit(inline(count, way))).toBe(3);
    },
  );

  test('a running task fails for its throw, though an ended one has just thrown the same value', async () => {
    await using pool = newPool();
    pool.on('error', () => {});
    const subscribe = (last) => {
      globalThis.gate ??= new Promise((resolve) => (globalThis.openGate = resolve));
      void globalThis.gate.then((error) =>
        queueMicrotask(() => {
          throw error;
        }),
      );
      if (last) return new Promise(() => globalThis.openGate(new Error('shared')));
    };
    await pool.submit(inline(subscribe, false));
    await expect(pool.submit(inline(subscribe, true))).rejects.toMatchObject({
      code: 'ERR_THREAD_CRASHED',
      cause: { message: 'shared' },
    });
  });

  describe.runIf(process.platform === 'linux')('on Linux', () => {
    const niceness = (file) =>
      Number(process.getBuiltinModule('node:fs').readFileSync(file, 'utf8').split(') ')[1].split(' ')[16]);

    test('lowers the priority of its own thread alone', async (t) => {
      // CommonJS, so that the thread is the first to need Node's I/O threads.
      const main = `const { inline, newFixedThreadPool, ${place} } = require('threadmill');
        const niceness = (file) => Number(process.getBuiltinModule('node:fs').readFileSync(file, 'utf8').split(') ')[1].split(' ')[16]);
        const pool = newFixedThreadPool(1, { threadFactory: ${place}({ priority: 4 }) });
        pool.execute(inline(() => process.getBuiltinModule('node:fs').promises.stat('.').then(() => {})));
        pool.submit(inline(niceness, '/proc/thread-self/stat')).then((own) => {
          const all = require('node:fs').readdirSync('/proc/self/task').map((id) => niceness('/proc/self/task/' + id + '/stat'));
          console.log('REPORT ' + JSON.stringify({ own, lowered: all.filter((each) => each === own).length }));
        });`;
      expect(await project(t, { 'main.cjs': main }).report(['main.cjs'])).toEqual({
        own: niceness('/proc/self/stat') + 4,
        lowered: place === 'workerThreads' ? 1 : 0,
      });
    });

    test('warns once, and runs on, when a higher priority is not permitted', async (t) => {
      t.skip(
        !/Max nice priority\s+0\s/.test(fs.readFileSync('/proc/self/limits', 'utf8')),
        'it is permitted here',
      );
      const drop = `if (process.getuid() === 0) process.setuid(65534);`;
      const options =
        place === 'childProcesses' ? `execArgv: ['--import', 'data:text/javascript,${drop}']` : '';
      const main = `${prelude()} ${options ? '' : drop}
        const pool = threadmill.newFixedThreadPool(2, { threadFactory: threadmill.${place}({ priority: 10, ${options} }) });
        await pool.prestartAllCoreThreads();
        console.log(await pool.submit(inline(() => process.getBuiltinModule('node:os').getPriority())));`;
      const { stdout, stderr } = await project(t, { 'main.js': main }).run(['main.js']);
      expect(stdout).toBe(`${os.getPriority()}\n`);
      expect(stderr.match(/priority 10 is not permitted/g)).toHaveLength(1);
    });
  });
});

test.for(['awaits', 'polls'])(
  "a callback's result that is too deep for a worker's stack fails that call, if the task %s",
  async (way) => {
    const threadFactory = threadmill.workerThreads({ resourceLimits: { stackSizeMb: 0.5 } });
    await using pool = newFixedThreadPool(1, { threadFactory });
    const deep = Array.from({ length: 1_500 }).reduce((inner) => [inner], 'core');
    const flag = way === 'polls' ? new Int32Array(new SharedArrayBuffer(4)) : undefined;
    const give = threadmill.callback(() => (flag && setImmediate(() => Atomics.store(flag, 0, 1)), deep));
    const [message, next] = await pool.submit(
      tasks.callTwice(
        give,
        threadmill.callback(() => [1]),
        flag,
      ),
    );
    expect([message, next]).toEqual([expect.stringMatching(/result of a callback.* too deep/), [1]]);
  },
);

test.for(REAL_THREADS)(
  'on %s, setup and teardown may return a generator, as any other value',
  async (place) => {
    const duty = inline(
      () =>
        (globalThis.ids = (function* () {
          yield 7;
        })()),
    );
    const pool = newFixedThreadPool(1, { threadFactory: threadmill[place]({ setup: duty, teardown: duty }) });
    const errors = [];
    pool.on('error', (error) => errors.push(error));
    expect(await pool.submit(inline(() => globalThis.ids.next().value))).toBe(7);
    await pool.close();
    expect(errors).toEqual([]);
  },
);
