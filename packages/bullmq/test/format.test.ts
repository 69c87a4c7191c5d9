import fs from 'node:fs';
import { MessageChannel } from 'node:worker_threads';
import fc from 'fast-check';
import { registerError, TaskDataError, TimeoutError } from 'threadmill';
import { expect, test } from 'vitest';
import { anyValue, expectSameGraph } from '../../threads/test/values.js';
import {
  CANCELLED_JOB,
  readJob,
  readOutcome,
  writeJob,
  writeThrown,
  writeValue,
} from '../src/format/payload.js';
import { eventually, ownRedis, tasks, test as testWithRedis } from './cluster.js';
import { sampleError, SampleError, sampleJob, sampleValue } from './sample-values.js';

const stored = JSON.parse(fs.readFileSync(new URL('./samples/v1.json', import.meta.url), 'utf8'));
const asJson = (payload) => JSON.parse(JSON.stringify(payload));
const roundTrip = (value) => readOutcome('It', asJson(writeValue('It', value))).value;
const thrownBack = (thrown) => readOutcome('It', asJson(writeThrown(thrown))).thrown;

test('this release reads the stored samples', () => {
  const job = readJob(stored.job);
  expect(job).toMatchObject({ module: 'tasks', export: 'list', timeoutMs: 60_000, progress: true });
  expect(job.args[0]).toStrictEqual(Buffer.from('bytes'));
  expectSameGraph(job.args[1], sampleValue());
  expectSameGraph(readOutcome('It', stored.result).value, sampleValue());
  expect(readJob(stored.cancelled)).toBe('cancelled');

  registerError(SampleError);
  const { thrown } = readOutcome('It', stored.failure);
  expect(thrown).toBeInstanceOf(SampleError);
  expect([thrown.message, thrown.stack]).toEqual(['too much', sampleError().stack]);
  expect({ ...thrown }).toEqual({ code: 'E_SAMPLE', detail: { used: 7n }, itself: thrown });
  expect(thrown.cause).toBeInstanceOf(AggregateError);
  expect(thrown.cause.errors).toStrictEqual([new SyntaxError('inner'), 'text']);
  expect(readOutcome('It', stored.timeout).thrown).toBeInstanceOf(TimeoutError);
  expect(readOutcome('It', stored.trap).thrown).toBeInstanceOf(WebAssembly.RuntimeError);
});

test('this release writes what the stored samples hold, so earlier ones can read it', () => {
  expect(asJson(writeJob(sampleJob()).data)).toEqual(stored.job);
  expect(asJson(writeValue('It', sampleValue()))).toEqual(stored.result);
  expect(asJson(writeThrown(sampleError()))).toEqual(stored.failure);
  expect(asJson(writeThrown(Object.assign(new TimeoutError('late'), { stack: '' })))).toEqual(stored.timeout);
  const trap = Object.assign(new WebAssembly.RuntimeError('unreachable'), { stack: '' });
  expect(asJson(writeThrown(trap))).toEqual(stored.trap);
  expect(CANCELLED_JOB).toEqual(stored.cancelled);
});

testWithRedis('the executor stores the sample job, and a worker runs it', async () => {
  const cluster = await ownRedis();
  const [executor, queue] = [cluster.executor(), cluster.queue()];
  executor.submit(tasks.list(...sampleJob().args), { timeoutMs: 60_000, onProgress() {}, priority: 1 });
  await executor.detach();
  const [job] = await queue.getJobs();
  expect([job.name, job.opts.priority, job.data]).toEqual(['tasks.list', 2 ** 20 - 1, stored.job]);
  await cluster.serve();
  await eventually(async () => expect(await job.getState()).toBe('completed'));
  expectSameGraph(readOutcome('It', (await queue.getJob(job.id)).returnvalue).value[1], sampleValue());
});

function hasPartialView(value, seen = new Set()) {
  if (Object(value) !== value || seen.has(value)) return false;
  seen.add(value);
  if (ArrayBuffer.isView(value)) return value.byteLength !== value.buffer.byteLength;
  const parts = value instanceof Map || value instanceof Set ? [...value] : Object.values(value);
  return parts.some((part) => hasPartialView(part, seen));
}

test('any value arrives as structuredClone gives it', () => {
  const whole = anyValue.map((value) => [value]).filter((value) => !hasPartialView(value));
  const property = fc.property(whole, (value) => expectSameGraph(roundTrip(value), structuredClone(value)));
  fc.assert(property, { seed: 8, numRuns: 500 });
});

test('a view takes only its own bytes along, unless its buffer travels too', () => {
  const buffer = new Uint8Array([1, 2, 3, 4]).buffer;
  const part = new Uint8Array(buffer, 1, 2);
  const [alone, after] = roundTrip([part, { after: [] }]);
  expect([[...new Uint8Array(alone.buffer)], after]).toEqual([[2, 3], { after: [] }]);
  expectSameGraph(roundTrip([part, [buffer]]), [part, [buffer]]);
});

test('depth is no limit', () => {
  let list = null;
  for (let n = 0; n < 50_000; n++) list = { list };
  let depth = 0;
  for (let at = roundTrip(list); at; at = at.list) depth++;
  expect(depth).toBe(50_000);
});

test.each([
  ['a function', () => () => {}],
  ['a symbol', () => Symbol()],
  ['a promise', () => Promise.resolve()],
  ['a WeakMap', () => new WeakMap()],
  ['a proxy', () => new Proxy({}, {})],
  ['a port', () => new MessageChannel().port1],
  ['a Blob', () => new Blob(['x'])],
  ['a view of shared memory', () => new Int32Array(new SharedArrayBuffer(8), 4)],
])('%s is refused, not changed', (_, make) => {
  expect(() => writeValue('It', { inside: make() })).toThrow(TaskDataError);
});

test('a failure is not hidden by a part that is too large or cannot be stored', () => {
  const huge = thrownBack(
    Object.assign(new TypeError('real'), { code: 'E_REAL', body: 'x'.repeat(2 ** 24) }),
  );
  expect(huge).toBeInstanceOf(TypeError);
  expect([huge.message, { ...huge }]).toEqual(['real', { code: 'E_REAL' }]);
  const odd = thrownBack(Object.assign(new Error('real'), { detail: { kept: 1, blob: new Blob([]) } }));
  expect(odd).toMatchObject({ message: 'real', detail: { kept: 1 } });
  expect(thrownBack(AbortSignal.abort().reason)).toBeInstanceOf(DOMException);
});

test('a result of a later version is a clear failure', () => {
  expect(readOutcome('The result', { v: 2, value: 1 }).thrown.message).toMatch(/result has format version 2/);
});
