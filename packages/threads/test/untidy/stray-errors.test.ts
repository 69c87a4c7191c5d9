import { describe, expect, test } from 'vitest';
import { failure, nextEvent, record, setUp } from '../../../core/test/harness.js';
import { door } from '../../../core/test/talking.js';
import { folder, REAL, tasks, touch } from './untidy.js';

describe.each(REAL)('on $name', (kind) => {
  test('an error that an ended task left names that task, and the running one finishes', async () => {
    const heard = [];
    const threadFactory = kind.threads({ onUncaughtError: (error) => heard.push(error.message) });
    const { pool, errors } = await setUp(kind, { threadFactory });
    const at = folder();
    await pool.submit(tasks.leaveThrow({ go: at('go'), stuck: at('stuck') }));
    const { wait, arrived, open } = door();
    const [innocent, next] = [pool.submit(tasks.call(wait)), pool.submit(tasks.threadName())];
    const [reported, exit] = [nextEvent(pool, 'error'), nextEvent(pool, 'threadExit')];
    await arrived;
    touch(at('go'));
    expect(await reported).toMatchObject({
      code: 'ERR_THREAD_CRASHED',
      message: expect.stringContaining("'leaveThrow'"),
      cause: { message: 'left over' },
    });
    open();
    expect([await innocent, await next, (await exit).reason]).toEqual([
      'test-thread-1',
      'test-thread-2',
      'crashed',
    ]);
    expect([errors.splice(0).length, heard]).toEqual([1, ['left over']]);
  });

  test('a task that throws in the listener of a connection which an ended task opened still fails', async () => {
    const heard = [];
    const threadFactory = kind.threads({ onUncaughtError: (error) => heard.push(error.message) });
    const { pool, errors } = await setUp(kind, { threadFactory });
    await pool.submit(tasks.askEchoServer(false));
    expect(await failure(pool.submit(tasks.askEchoServer(true)))).toMatchObject({
      code: 'ERR_THREAD_CRASHED',
      cause: { message: 'bad reply' },
    });
    expect([errors.splice(0).length, heard]).toEqual([1, ['bad reply']]);
  });

  test('a forgotten await fails no task, and is reported once', async () => {
    const { pool, errors } = await setUp(kind);
    const exits = record(pool, 'threadExit');
    const { wait, open } = door();
    open();
    await Promise.all([
      pool.submit(tasks.forgetAwait()),
      pool.submit(tasks.call(wait)),
      pool.submit(tasks.echo(1)),
    ]);
    await pool.close();
    expect(errors.splice(0)).toMatchObject([
      { message: expect.stringContaining("'forgetAwait'"), cause: { message: 'forgotten' } },
    ]);
    expect(exits[0].reason).toBe('crashed');
  });
});
