import fc from 'fast-check';
import { childProcesses, inline, newFixedThreadPool, taskModule } from 'threadmill';
import { afterAll, expect, test } from 'vitest';
import { anyValue, expectSameGraph } from '../values.js';
import { UNPORTABLE } from './thread-tasks.js';

const tasks = taskModule(new URL('./thread-tasks.js', import.meta.url));
const pool = newFixedThreadPool(1, { threadFactory: childProcesses(), killAfterMs: Infinity });
afterAll(() => pool.close());

const pid = () => pool.submit(inline(() => process.pid));

test('values arrive as structuredClone gives them', async () => {
  const property = fc.asyncProperty(anyValue, async (value) => {
    expectSameGraph(await pool.submit(tasks.echo([value])), structuredClone([value]));
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a Buffer stays one at the top, and is bytes below it', async () => {
  expect(await pool.submit(tasks.echo(Buffer.from('ab')))).toStrictEqual(Buffer.from('ab'));
  expect(await pool.submit(tasks.echo([Buffer.from('ab')]))).toStrictEqual([Uint8Array.of(97, 98)]);
});

test.for(Object.keys(UNPORTABLE))('a %s fails its task alone, and never hides an error', async (kind) => {
  const before = await pid();
  const refusal = { code: 'ERR_TASK_DATA', message: expect.stringContaining(`${kind} cannot be sent`) };
  await expect(pool.submit(tasks.echo(UNPORTABLE[kind]()))).rejects.toMatchObject(refusal);
  await expect(pool.submit(tasks.make(kind))).rejects.toMatchObject(refusal);
  await expect(pool.submit(tasks.failWith(kind))).rejects.toMatchObject({ message: 'mine', code: 'MINE' });
  expect(() => childProcesses({ setup: tasks.echo(UNPORTABLE[kind]()) })).toThrow(/argument of setup/);
  expect(await pid()).toBe(before);
});

test('a transferred buffer leaves its sender, and a port is refused and stays', async () => {
  const data = Uint8Array.of(1, 2);
  expect(await pool.submit(tasks.echo(data), { transfer: [data.buffer] })).toEqual(Uint8Array.of(1, 2));
  expect(data.byteLength).toBe(0);
  const { port1, port2 } = new MessageChannel();
  await expect(pool.submit(tasks.echo(port1), { transfer: [port1] })).rejects.toThrow(/MessagePort/);
  port1.postMessage('still here');
  expect(await new Promise((resolve) => port2.once('message', resolve))).toBe('still here');
  port1.close();
});

test.for(Object.keys(UNPORTABLE))('a task that is refused for a %s keeps its buffers', async (kind) => {
  const data = Uint8Array.of(1, 2);
  const value = [data, new Set([new Error('outer', { cause: { inner: UNPORTABLE[kind]() } })])];
  await expect(pool.submit(tasks.echo(value), { transfer: [data.buffer] })).rejects.toThrow(
    `${kind} cannot be sent`,
  );
  expect(data).toEqual(Uint8Array.of(1, 2));
});

test('a stream that is listed for transfer is refused, and can still be read', async () => {
  const stream = new Blob(['still here']).stream();
  await expect(pool.submit(tasks.echo(stream), { transfer: [stream] })).rejects.toThrow(
    'ReadableStream cannot be sent',
  );
  expect(await new Response(stream).text()).toBe('still here');
});

test('values beside a transfer arrive as structuredClone gives them', async () => {
  const property = fc.asyncProperty(anyValue, async (value) => {
    const moved = Uint8Array.of(1, 2);
    const expected = structuredClone([value, moved]);
    expectSameGraph(await pool.submit(tasks.echo([value, moved]), { transfer: [moved.buffer] }), expected);
    expect(moved.length).toBe(0);
  });
  await fc.assert(property, { seed: 2, numRuns: 300 });
});

test('progress arrives in order, before the result', async () => {
  const seen = [];
  seen.push(await pool.submit(tasks.count(2_000), { onProgress: (n) => seen.push(n) }));
  expect(seen).toEqual([...Array(2_000).keys(), 'done']);
});

test('run time is measured in the child', async () => {
  await pid();
  const ended = new Promise((resolve) => {
    const unsubscribe = pool.on(
      'taskEnd',
      (event) => event.task.name === 'timed' && resolve([event, unsubscribe()]),
    );
  });
  const { existsSync, rmSync } = process.getBuiltinModule('node:fs');
  const mark = `${process.getBuiltinModule('node:os').tmpdir()}/threadmill-mark-${process.pid}`;
  const timed = (file) => process.getBuiltinModule('node:fs').writeFileSync(file, '');
  const future = pool.submit(inline(timed, mark));
  // This thread stays deaf until well after the task's end, and none of that is run time.
  while (!existsSync(mark));
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1_000);
  await future;
  rmSync(mark);
  expect((await ended)[0].runMs).toBeLessThan(1_000);
});

test.for(['spinUntilInterrupted', 'awaitAbort'])(
  'an interrupt ends %s, and reaches no later task',
  async (name) => {
    const before = await pid();
    const future = pool.submit(tasks[name](), { onProgress: () => future.cancel() });
    expect(await pool.submit(tasks.isInterrupted())).toBe(false);
    expect([future.state, await pid()]).toEqual(['cancelled', before]);
  },
);

test("a task has no channel to its parent's messages, and its raw output is none", async () => {
  const meddle = () => {
    process.send?.({ kind: 'ready' });
    process.getBuiltinModule('node:fs').writeSync(1, '\n');
    return [typeof process.send, process.getBuiltinModule('node:fs').readFileSync(0).length];
  };
  expect(await pool.submit(inline(meddle))).toEqual(['undefined', 0]);
});

test.skipIf(process.platform === 'win32').for(['SIGSEGV', 'SIGKILL', 'SIGTERM'])(
  '%s fails the running task alone',
  async (signal) => {
    const die = (name) => new Promise(() => process.kill(process.pid, name));
    const [crashed, next] = [pool.submit(inline(die, signal)), pool.submit(tasks.echo('next'))];
    await expect(crashed).rejects.toMatchObject({
      code: 'ERR_THREAD_CRASHED',
      message: expect.stringContaining(signal),
    });
    expect(await next).toBe('next');
  },
);

test('a task that was sent to a child which had just died runs on another', async () => {
  const before = await pid();
  process.kill(before, 'SIGKILL');
  expect(await pid()).not.toBe(before);
});

test('a crash is noticed while a process that the task started holds its output open', async () => {
  const abandon = () => {
    const script = 'setTimeout(() => {}, 120_000)';
    const { spawn } = process.getBuiltinModule('node:child_process');
    return spawn(process.execPath, ['-e', script], { stdio: ['ignore', 'ignore', 'inherit'] }).pid;
  };
  const orphan = await pool.submit(inline(abandon));
  try {
    await expect(pool.submit(inline(() => process.exit(3)))).rejects.toThrow('exited with code 3');
  } finally {
    process.kill(orphan);
  }
});
