import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyValue, expectSameGraph } from '../../test/values.js';
import { Decoder } from './decoder.js';
import { Encoder } from './encoder.js';

const SIZE = 64 * 1024;
const memory = new SharedArrayBuffer(SIZE);
const encoder = new Encoder(memory);
const decoder = new Decoder(memory);
const carries = (value) => encoder.writeOne(value, 0, SIZE) >= 0;
const numRuns = Number(process.env.FUZZ_RUNS ?? 3_000);

test('whatever the codec accepts, it gives back as structuredClone would, at any offset', () => {
  let accepted = 0;
  const property = fc.property(fc.array(anyValue, { maxLength: 3 }), fc.nat(64), (values, start) => {
    // One level down, where a Buffer is cloned like any other view.
    if (
      encoder.writeList(
        [values, values[0]].map((each) => [each]),
        start,
        SIZE,
      ) < 0
    )
      return;
    accepted++;
    expectSameGraph(decoder.readList(start), structuredClone([[values], [values[0]]]));
  });
  fc.assert(property, { seed: 1, numRuns });
  expect(accepted).toBeGreaterThan(numRuns / 4);
});

test('objects whose keys recur, or nearly do, each keep their own', () => {
  // Keys of one length and initial share a place in the caches.
  const key = fc.constantFrom(
    'aa',
    'ab',
    'aé',
    'a日',
    'ba',
    '',
    '7',
    '__proto__',
    'a'.repeat(40),
    'b'.repeat(600),
  );
  const entries = fc.array(fc.tuple(key, fc.nat()), { maxLength: 3 });
  const property = fc.property(fc.array(entries.map(Object.fromEntries)), fc.nat(64), (records, start) => {
    expect(encoder.writeOne(records, start, SIZE)).toBeGreaterThan(start);
    // A decoder that has seen none of the earlier objects must do as well.
    for (const reader of [decoder, new Decoder(memory)]) {
      expectSameGraph(reader.readOne(start), structuredClone(records));
    }
  });
  fc.assert(property, { seed: 3, numRuns });
});

test('it never writes past its limit', () => {
  const bytes = new Uint8Array(memory);
  const property = fc.property(anyValue, fc.integer({ min: 1, max: 300 }), (value, limit) => {
    bytes.fill(0xaa, 0, 2_000);
    expect(encoder.writeOne(value, 0, limit)).toBeLessThanOrEqual(limit);
    expect(bytes.subarray(limit, 2_000).every((byte) => byte === 0xaa)).toBe(true);
  });
  fc.assert(property, { seed: 2, numRuns });
});

test.each([
  ['numbers', [0, -0, NaN, 2 ** 31, -(2 ** 31), 0.1, -(2n ** 63n)]],
  ['strings', ['', 'é', '\ud800', '日本'.repeat(50), 'x'.repeat(5_000)]],
  ['an own __proto__ key', JSON.parse('{ "__proto__": { "a": 1 }, "constructor": 2, "": 3, "7": 4 }')],
  ['collections', [new Map([[{}, new Set([1])]]), new Date(0), new Float64Array([1.5])]],
  [
    'many repeats',
    Array.from({ length: 40 }, () => ({})).flatMap((item, _index, all) => [item, all[0], item]),
  ],
])('it carries %s itself', (_name, value) => {
  expect(carries(value)).toBe(true);
  expectSameGraph(decoder.readOne(0), structuredClone(value));
});

const view = new Uint8Array(8);
test.each([
  ['a function', () => {}],
  ['a symbol', Symbol('s')],
  ['a proxy', new Proxy({}, {})],
  ['a proxied array', new Proxy([], {})],
  ['an arguments object', new Function('return arguments')(1)],
  ['a hole balanced by a named property', Object.assign(new Array(1), { name: 'x' })],
  ['an object that poses as a Map', Object.create(Map.prototype)],
  ['a part of a buffer', view.subarray(1)],
  ['two views of one buffer', [view, new Int8Array(view.buffer)]],
  ['shared memory', new Uint8Array(new SharedArrayBuffer(4))],
  ['a resizable buffer', new Uint8Array(new ArrayBuffer(4, { maxByteLength: 8 }))],
  [
    'a getter that deletes a later key',
    {
      get first() {
        return delete this.toString;
      },
      toString: 1,
    },
  ],
  ['a getter that throws', Object.defineProperty({}, 'a', { enumerable: true, get: () => JSON.parse('') })],
])('it declines %s', (_name, value) => {
  expect(carries(value)).toBe(false);
});
