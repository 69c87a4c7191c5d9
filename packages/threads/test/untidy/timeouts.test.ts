import fs from 'node:fs';
import { taskModule } from 'threadmill';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { FACTORIES, failure, record, setUp, turn } from '../../../core/test/harness.js';
import { door } from '../../../core/test/talking.js';
import { folder, pause, REAL, tasks } from './untidy.js';

function fakeTimers() {
  vi.useFakeTimers({
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance', 'hrtime'],
  });
  onTestFinished(() => vi.useRealTimers());
}

describe.each(FACTORIES)('on $name', (kind) => {
  test('loading the module is no part of the run', async () => {
    const { pool } = await setUp(kind, { killAfterMs: 0 });
    const exits = record(pool, 'threadExit');
    const at = folder({
      'slow.mjs': 'await new Promise((resolve) => setTimeout(resolve, 600)); export const one = () => 1;',
    });
    expect([await pool.submit(taskModule(at('slow.mjs')).one(), { timeoutMs: 300 }), exits]).toEqual([1, []]);
  });

  test('a task that ran too long fails, even if it ended before anybody looked', async () => {
    const { pool } = await setUp(kind);
    await pool.submit(tasks.echo(1));
    const future = failure(pool.submit(tasks.block(40), { timeoutMs: 10 }));
    pause(100);
    expect((await future).message).toBe("'block' ran for more than 10 ms");
  });

  test('a faked timeout fires exactly when the test says, and loading has 30 seconds', async () => {
    const { pool } = await setUp(kind, { killAfterMs: 10 });
    await pool.submit(tasks.echo(1));
    fakeTimers();
    const { wait, arrived } = door();
    const future = pool.submit(tasks.call(wait), { timeoutMs: 60_000 });
    const failed = failure(future);
    await arrived;
    vi.advanceTimersByTime(50_000);
    await turn();
    expect(future.state).toBe('running');
    vi.advanceTimersByTime(10_000);
    expect((await failed).code).toBe('ERR_TASK_TIMEOUT');

    await pool.submit(tasks.echo(1));
    const at = folder({
      'stuck.mjs': `import fs from 'node:fs';
        fs.writeFileSync(new URL('loading', import.meta.url), '');
        await new Promise(() => {});`,
    });
    const stuck = pool.submit(taskModule(at('stuck.mjs')).any(), { timeoutMs: 100 });
    const verdict = failure(stuck);
    // Until the thread has picked it up, the task is handed back instead, and its time starts again.
    while (!fs.existsSync(at('loading')) || stuck.state !== 'running') await turn();
    vi.advanceTimersByTime(29_000);
    await turn();
    expect(stuck.state).toBe('running');
    vi.runAllTimers();
    expect((await verdict).message).toBe("The module of 'any' took more than 30000 ms to load");
    // The thread is ended in real time, with no timer advanced.
    expect(await pool.submit(tasks.echo(2))).toBe(2);
  });
});

test.each(REAL)(
  'on $name, a task that ended in time succeeds however busy the submitter was',
  async (kind) => {
    const { pool } = await setUp(kind);
    await pool.submit(tasks.echo(1));
    const done = folder()('done');
    const future = pool.submit(tasks.markWhenDone(done), { timeoutMs: 300 });
    while (!fs.existsSync(done)) pause(5);
    pause(400);
    expect(await future).toBe('in time');
  },
);
