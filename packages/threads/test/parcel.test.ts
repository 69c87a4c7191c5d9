import { dataError, packThrown, unpackThrown, unwrapValues, wrapValues } from '@threadmill/core/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packReadably } from '../src/wire/clone-parts.js';
import { anyOddValue, expectSameGraph } from './values.js';

const cross = (values) => unwrapValues(structuredClone(wrapValues(values)));

test('wrapping changes nothing in a clone but the bytes around a Buffer', () => {
  const property = fc.property(anyOddValue, (value) => {
    const pooled = Buffer.from('mine');
    expectSameGraph(cross([[value, pooled]]), structuredClone([[value, new Uint8Array(pooled)]]));
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 1_000) });
});

class Letter {
  constructor(body) {
    this.body = body;
  }
}

test.each([
  ['a class instance', (bytes) => new Letter(bytes)],
  ['a Map', (bytes) => new Map([[bytes, { bytes }]])],
  ['a Set', (bytes) => new Set([bytes])],
  ['a sparse array', (bytes) => Object.assign(new Array(3), { 1: bytes, named: bytes })],
  ['an own __proto__ key', (bytes) => ({ ['__proto__']: bytes })],
  ['a cause', (bytes) => Object.assign(new RangeError('bad', { cause: { bytes } }), { stack: 'here' })],
  [
    'a record that the codec declines',
    (bytes) => ({ bytes, growing: new ArrayBuffer(1, { maxByteLength: 2 }) }),
  ],
  ['an error in name only', (bytes) => Object.assign(Object.create(Error.prototype), { bytes, stack: '' })],
  ['a subclass of EventTarget', (bytes) => Object.assign(new (class extends EventTarget {})(), { bytes })],
])('a pooled Buffer in %s brings only its own bytes, and the original is left alone', (_name, hold) => {
  const pooled = Buffer.from('mine');
  const value = hold(pooled);
  expectSameGraph(cross([value])[0], structuredClone(hold(new Uint8Array(pooled))));
  expectSameGraph(structuredClone(value), structuredClone(hold(pooled)));
});

test('a getter is read once, and a Buffer that it makes is trimmed', () => {
  let reads = 0;
  const [{ body }] = cross([
    {
      get body() {
        return Buffer.from(`read ${++reads}`);
      },
    },
  ]);
  expectSameGraph(body, new TextEncoder().encode('read 1'));
  expect(reads).toBe(1);
});

test('a Buffer in shared memory, or in a large buffer that is transferred, is left in place', () => {
  const shared = Buffer.from(new SharedArrayBuffer(8), 2, 2);
  const moved = Buffer.alloc(Buffer.poolSize + 1).subarray(2, 4);
  const [copy] = wrapValues([{ shared, moved }], [moved.buffer]).values;
  expect(copy.shared).toBe(shared);
  expect(copy.moved).toBe(moved);
});

test.each([packThrown, packReadably])("Buffers in an error's fields bring only their own bytes", (pack) => {
  const thrown = Object.assign(new Error('exit 1'), {
    stdout: Buffer.from('out'),
    output: [Buffer.from('err')],
  });
  const { stdout, output } = unpackThrown(structuredClone(pack(thrown)));
  expectSameGraph(
    [stdout, output[0]],
    ['out', 'err'].map((text) => new TextEncoder().encode(text)),
  );
});

test.each([
  [() => 1, true],
  [{ nested() {} }, true],
  [class {}, true],
  [[Math.max], true],
  [Symbol('a => {}'), false],
  [new WeakMap(), false],
  [new Proxy({}, {}), false],
])('the error for %o points to callback(): %s', (value, hinted) => {
  let message;
  try {
    cross([value]);
  } catch (error) {
    ({ message } = dataError('An argument', error));
  }
  expect(message).toContain('could not be cloned');
  expect(message.endsWith('A function crosses only as an argument itself, wrapped in callback().')).toBe(
    hinted,
  );
});
