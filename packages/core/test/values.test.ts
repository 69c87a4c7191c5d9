import { MessageChannel } from 'node:worker_threads';
import {
  currentTask,
  inline,
  registerError,
  TaskDataError,
  TaskLoadError,
  taskModule,
  TimeoutError,
  transfer,
} from 'threadmill';
import { describe, expect, test } from 'vitest';
import { FACTORIES, failure, setUp, tasks } from './harness.js';
import { QuotaError } from './throwing-tasks.js';

const throwing = taskModule(new URL('./throwing-tasks.js', import.meta.url));
registerError(QuotaError);

describe.each(FACTORIES)('on $name', (kind) => {
  async function thrower() {
    const { pool } = await setUp(kind);
    return { pool, thrown: (name) => failure(pool.submit(throwing.throwKind(name))) };
  }

  test('an error keeps its class, stack, cause and own properties', async () => {
    const { thrown } = await thrower();
    const range = await thrown('range');
    expect(range).toBeInstanceOf(RangeError);
    expect({ ...range }).toEqual({ code: 'E_FAR', detail: { by: 3n } });
    expect(range.stack).toMatch(/^RangeError: Too far\n.*throwing-tasks\.js/);
    const { cause } = await thrown('caused');
    expect([cause.constructor, cause.message, cause.code]).toEqual([TypeError, 'Inner', 'E_INNER']);
    const aggregate = await thrown('aggregate');
    expect([aggregate.constructor, aggregate.errors[0].constructor]).toEqual([AggregateError, SyntaxError]);
    expect(aggregate.errors).toMatchObject([{ line: 1 }, 'two']);
    const dom = await thrown('dom');
    expect([dom.constructor, dom.name, dom.message]).toEqual([DOMException, 'AbortError', 'Stopped']);
    expect(await thrown('wasm')).toBeInstanceOf(WebAssembly.RuntimeError);
  });

  test('a registered class is restored, for its subclasses too, and a namesake is not mistaken', async () => {
    const { thrown } = await thrower();
    const quota = await thrown('quota');
    expect([quota.constructor, quota.name, quota.limit]).toEqual([QuotaError, 'QuotaError', 5]);
    expect(await thrown('diskQuota')).toBeInstanceOf(QuotaError);
    expect(await thrown('namesake')).not.toBeInstanceOf(TimeoutError);
    expect((await thrown('wasmNamesake')).constructor).toBe(Error);
  });

  test('what cannot cross is left out of an error, and never hides it', async () => {
    const { thrown } = await thrower();
    const unclonable = await thrown('unclonable');
    expect([unclonable.message, { ...unclonable }]).toEqual(['Real', { request: { url: '/a' } }]);
    expect((await thrown('badGetter')).message).toBe('Real');
    expect((await thrown('longChain')).cause.cause.message).toBe('Link');
    const circular = await thrown('circular');
    expect(circular.cause).toBe(circular);
    expect(await thrown('record')).toEqual({ status: 404 });
  });

  test('a thrown value that is no error arrives as it is', async () => {
    const { pool } = await thrower();
    for (const value of ['text', undefined, null, 0, { a: [1] }]) {
      const future = pool.submit(throwing.throwValue(value));
      expect([await failure(future), future.state]).toEqual([value, 'failed']);
    }
  });

  test('a function or a handle in an argument or a result fails that task alone', async () => {
    const { pool } = await setUp(kind);
    const { port1 } = new MessageChannel();
    const bad = [tasks.echo(() => {}), tasks.echo({ port1 }), tasks.echo(Symbol('s')), tasks.giveFunction()];
    const failures = bad.map((task) => failure(pool.submit(task)));
    expect(await pool.submit(tasks.echo('fine'))).toBe('fine');
    for (const error of await Promise.all(failures)) expect(error).toBeInstanceOf(TaskDataError);
    expect((await failures[3]).message).toMatch(/result of 'giveFunction'/);
    expect(await failure(pool.submit(tasks.echo(1), { transfer: [{}] }))).toBeInstanceOf(TaskDataError);
    port1.close();
  });

  test('awkward values arrive as structuredClone gives them', async () => {
    const { pool } = await setUp(kind);
    const values = [
      ...[-0, NaN, undefined, 2n ** 70n, '\ud800', new Date(5), new Map([[{}, new Set([1])]]), /a/gu],
      ...[Object.assign([], { 2: 'after holes' }), 'x'.repeat(3_000_000), new Float64Array([-0, NaN])],
    ];
    for (const value of values)
      expect(await pool.submit(tasks.echo(value))).toStrictEqual(structuredClone(value));
    const own = await pool.submit(tasks.echo(JSON.parse('{"__proto__":{"a":1}}')));
    expect([Object.keys(own), own.a]).toEqual([['__proto__'], undefined]);
    const cycle = {};
    cycle.self = cycle;
    const [first, second] = await pool.submit(tasks.echoAll(cycle, cycle));
    expect([first === second, first.self === first, first === cycle]).toEqual([true, true, false]);
  });

  test('a deep value arrives, and one too deep to clone fails its task alone', async () => {
    const { pool } = await setUp(kind);
    const nest = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 'core');
    expect((await pool.submit(tasks.echo(nest(1_000)))).flat(Infinity)).toEqual(['core']);
    expect(await failure(pool.submit(tasks.echo(nest(200_000))))).toBeInstanceOf(TaskDataError);
    expect(await pool.submit(tasks.echo(1))).toBe(1);
  });

  test('each task gets its own copy of an object that many were given', async () => {
    const { pool } = await setUp(kind);
    const box = { count: 0 };
    const task = tasks.mutate(box);
    const counts = await Promise.all(Array.from({ length: 50 }, () => pool.submit(task)));
    expect([new Set(counts), box.count]).toEqual([new Set([1]), 0]);
  });

  test('a Buffer stays a Buffer, and transferring a small one leaves its neighbours intact', async () => {
    const { pool } = await setUp(kind);
    const [small, neighbour] = [Buffer.from('small'), Buffer.from('neighbour')];
    expect(await pool.submit(tasks.echo(small), { transfer: [small.buffer] })).toStrictEqual(
      Buffer.from('small'),
    );
    expect(neighbour.toString()).toBe('neighbour');
    expect(await pool.submit(tasks.moveSmallBuffer())).toStrictEqual(Buffer.from('small'));
    expect(await pool.submit(tasks.readNeighbour())).toBe('neighbour');
  });

  test('transfer moves an argument or a result, where the threads share a process', async () => {
    const { pool } = await setUp(kind);
    const bytes = new Uint8Array(64).fill(3);
    expect(await pool.submit(tasks.echo(bytes), { transfer: [bytes.buffer] })).toEqual(
      new Uint8Array(64).fill(3),
    );
    expect(await pool.submit(tasks.moveOut(64))).toEqual({ bytes: new Uint8Array(64).fill(7) });
    if (!kind.ownProcess) expect([bytes.length, await pool.submit(tasks.movedLength())]).toEqual([0, 0]);
  });

  test('one pool runs inline functions and any module, and outlives a task that it cannot load', async () => {
    const { pool } = await setUp(kind);
    expect(await pool.submit(inline(async (a, b) => a + b, 1, 2))).toBe(3);
    expect((await failure(pool.submit(inline(() => kind)))).message).toMatch(
      /kind is not defined.*outer variables/,
    );
    const missing = await failure(pool.submit(throwing.nothing()));
    expect([missing instanceof TaskLoadError, missing.message]).toEqual([
      true,
      expect.stringMatching(/'nothing'.*throwKind/),
    ]);
    const absent = taskModule(new URL('./absent.js', import.meta.url));
    expect(await failure(pool.submit(absent.run()))).toBeInstanceOf(TaskLoadError);
    expect(await pool.submit(tasks.threadName())).toBe('test-thread-1');
  });

  if (kind.isolated) {
    test('a closure fails with a TypeError that shows the two forms that work', async () => {
      const { pool } = await setUp(kind);
      const error = await failure(pool.submit(() => 1));
      expect([error.constructor, error.message]).toEqual([
        TypeError,
        expect.stringMatching(/taskModule\(.*inline\(/),
      ]);
    });
  }
});

test('outside a task, currentTask throws and transfer gives its value back', () => {
  const bytes = new Uint8Array(1);
  expect(currentTask).toThrow(/outside a task/);
  expect(transfer(bytes, [bytes.buffer])).toBe(bytes);
});
