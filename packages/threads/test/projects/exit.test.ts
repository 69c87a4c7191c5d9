import { describe, test } from 'vitest';
import { prelude, project, REAL_THREADS } from './project.js';

const program = (place, body) => ({
  'main.js': `${prelude()}
    const newPool = (options) => threadmill.newFixedThreadPool(1, { threadFactory: threadmill.${place}(options) });
    ${body}`,
});

describe.for(['eventLoop', ...REAL_THREADS])('a program with a pool on %s', (place) => {
  test('exits by itself after its last task, though it closes no pool and awaits nothing', async (t) => {
    const files = program(
      place,
      `newPool();
      void newPool().prestartCoreThread();
      const pool = newPool();
      // The timer holds nothing: only the pool keeps the process alive for it.
      const slow = (n) => new Promise((resolve) => setTimeout(resolve, 100, n).unref());
      for (const n of [1, 2]) pool.submit(inline(slow, n)).then(console.log);`,
    );
    t.expect(await project(t, files).run(['main.js'])).toMatchObject({ stdout: '1\n2\n', stderr: '' });
  });

  test('is not kept alive by the tasks of daemon threads', async (t) => {
    const files = program(
      place,
      `const pool = newPool({ daemon: true });
      const hold = setInterval(() => {}, 1000);
      await pool.submit(inline(() => {}));
      pool.execute(inline(() => new Promise(() => {})));
      clearInterval(hold);
      process.on('exit', () => console.log(pool.stats().activeCount));`,
    );
    t.expect((await project(t, files).run(['main.js'])).stdout).toBe('1\n');
  });

  test('is kept alive by idle threads that are no daemons, until the pool closes', async (t) => {
    const files = program(
      place,
      `const pool = newPool({ daemon: false });
      await pool.submit(inline(() => {}));
      setTimeout(() => pool.close().then(() => console.log('closed')), 200).unref();`,
    );
    t.expect((await project(t, files).run(['main.js'])).stdout).toBe('closed\n');
  });
});

describe.for(REAL_THREADS)('on %s', (place) => {
  test('teardown is awaited, and then a server and an interval hold nothing up', async (t) => {
    const files = program(
      place,
      `const teardown = inline(() => new Promise((resolve) => setTimeout(() => resolve(console.log('torn down')), 50)));
      const hold = inline(async () => {
        (await import('node:net')).createServer().listen(0, '127.0.0.1');
        setInterval(() => {}, 10);
      });
      const [closed, left] = [newPool({ teardown }), newPool()];
      await Promise.all([closed.submit(hold), left.submit(hold)]);
      await closed.close();
      console.log('closed');`,
    );
    t.expect(await project(t, files).run(['main.js'])).toMatchObject({
      stdout: 'torn down\nclosed\n',
      stderr: '',
    });
  });

  test('a teardown that never ends is cut short and reported', async (t) => {
    const files = program(
      place,
      `const pool = newPool({ teardown: inline(() => { for (;;); }) });
      pool.on('error', (error) => console.log(error.message));
      await pool.submit(inline(() => {}));
      await pool.close();
      console.log('closed');`,
    );
    t.expect((await project(t, files).run(['main.js'])).stdout).toMatch(
      /did not stop within 5000 ms.*\nclosed\n$/,
    );
  });

  test.for([
    ['returns, and the program ends', '', ''],
    ['returns, and the pool closes', '', 'await pool.close();'],
    ['exits', 'process.exit(3);', ''],
  ])('every line appears when a task logs and %s', async ([, ending, after], t) => {
    const files = program(
      place,
      `const pool = newPool();
      await pool.submit(inline(() => {
        for (let n = 0; n < 2000; n++) { console.log('é', n); console.error(n); }
        process.stdout.write(Buffer.from('bytes\\n'));
        ${ending}
      })).catch(() => {});
      console.log('result');
      ${after}`,
    );
    const lines = (prefix) => Array.from({ length: 2000 }, (_, n) => `${prefix}${n}\n`).join('');
    const { stdout, stderr } = await project(t, files).run(['main.js']);
    t.expect(stdout).toBe(`${lines('é ')}bytes\nresult\n`);
    t.expect(stderr).toBe(lines(''));
  });

  test("a task's timer goes on while the thread is idle, and between the tasks of a busy one", async (t) => {
    const files = program(
      place,
      `const pool = newPool();
      await pool.submit(inline(() => void setTimeout(() => console.log('idle'), 20)));
      await new Promise((resolve) => process.stdin.once('data', resolve));
      await pool.submit(inline(() => void setTimeout(() => (globalThis.fired = true), 20)));
      const fired = inline(() => globalThis.fired);
      function* endless() { for (;;) yield; }
      for await (const seen of pool.map(endless(), () => fired, { window: 500 })) if (seen) break;
      console.log('busy');`,
    );
    const { child, printed, ended } = project(t, files).start(['main.js']);
    await printed(/idle/);
    child.stdin.end('go');
    t.expect(await ended).toMatchObject({ code: 0, stdout: 'idle\nbusy\n' });
  });
});

describe('a child process', () => {
  const spinning = (after) =>
    program(
      'childProcesses',
      `await new Promise((onProgress) => newPool().execute(inline(async () => {
        (await import('threadmill/task')).currentTask().progress();
        for (;;);
      }), { onProgress }));
      console.log('spinning');
      ${after}`,
    );

  // The child shares the program's stdout, so `ended` resolves only once both are gone.
  test('ends with a parent that is killed, even inside an endless loop', async (t) => {
    const { child, printed, ended } = project(t, spinning('')).start(['main.js']);
    await printed(/spinning/);
    child.kill('SIGKILL');
    t.expect(await ended).toMatchObject({ signal: 'SIGKILL' });
  });

  test.for([
    ['exits', spinning('process.exit(7);')],
    [
      'exits while the child boots',
      program(
        'childProcesses',
        `newPool({ setup: inline(() => { for (;;); }) }).prestartCoreThread(); setImmediate(() => process.exit(7));`,
      ),
    ],
  ])('ends with a parent that %s', async ([, files], t) => {
    t.expect(await project(t, files).start(['main.js']).ended).toMatchObject({ code: 7, stderr: '' });
  });

  test.skipIf(process.platform === 'win32')(
    'finishes its task when Ctrl-C is handled by the parent',
    async (t) => {
      const files = program(
        'childProcesses',
        `const pool = newPool();
      process.on('SIGINT', () => {
        process.getBuiltinModule('node:fs').writeFileSync('handled', '');
        pool.shutdown();
      });
      console.log(await pool.submit(inline(() => {
        console.log('running');
        while (!process.getBuiltinModule('node:fs').existsSync('handled'));
        return 'finished';
      })));`,
      );
      // In a group of its own, as a terminal would run it.
      const { child, printed, ended } = project(t, files).start(['main.js'], { detached: true });
      await printed(/running/);
      process.kill(-child.pid, 'SIGINT');
      t.expect(await ended).toMatchObject({ code: 0, stdout: 'running\nfinished\n', stderr: '' });
    },
  );

  test('costs a program that uses workers no import of node:child_process', async (t) => {
    const files = program(
      'workerThreads',
      `await newPool().submit(inline(() => {})); report(process.moduleLoadList);`,
    );
    const loaded = await project(t, files).report(['main.js']);
    t.expect(loaded).toContain('NativeModule worker_threads');
    t.expect(loaded).not.toContain('NativeModule child_process');
  });
});
