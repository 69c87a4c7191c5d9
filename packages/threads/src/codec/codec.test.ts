import { createSecretKey } from 'node:crypto';
import { createHistogram } from 'node:perf_hooks';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { anyOddValue, expectSameGraph, oddValues } from '../../test/values.js';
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
  const property = fc.property(fc.array(anyOddValue, { maxLength: 3 }), fc.nat(64), (values, start) => {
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
  expect(accepted).toBeGreaterThan(numRuns * 0.9);
});

test('objects whose keys recur, or nearly do, each keep their own', async () => {
  vi.resetModules();
  const stranger = new (await import('./decoder.js')).Decoder(memory);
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
    // A decoder that has missed most of the earlier objects must do as well.
    for (const reader of start % 4 === 0 ? [decoder, stranger] : [decoder]) {
      expectSameGraph(reader.readOne(start), structuredClone(records));
    }
  });
  fc.assert(property, { seed: 3, numRuns });
});

test('it never writes past its limit', () => {
  const bytes = new Uint8Array(memory);
  const property = fc.property(anyOddValue, fc.integer({ min: 1, max: 300 }), (value, limit) => {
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
  ['a hole balanced by a named property', Object.assign(new Array(1), { name: 'x' })],
  ['collections', [new Map([[{}, new Set([1])]]), new Date(0), new Float64Array([1.5])]],
  [
    'many repeats',
    Array.from({ length: 40 }, () => ({})).flatMap((item, _index, all) => [item, all[0], item]),
  ],
])('it carries %s itself', (_name, value) => {
  expect(carries(value)).toBe(true);
  expectSameGraph(decoder.readOne(0), structuredClone(value));
});

const DECLINED_ODDITIES = [
  "a Map with a record's prototype",
  'an object that poses as a Map',
  'an error in name only',
];

test.each(oddValues())('%s arrives as structuredClone gives it, or is declined', (name, value) => {
  expect(carries(value)).toBe(!DECLINED_ODDITIES.includes(name));
  if (carries(value)) expectSameGraph(decoder.readOne(0), structuredClone(value));
});

test('records of one shape stay exact once there have been enough to compile it', () => {
  const keys = ['a"]; throw 1; //', '\u2028\\', '\ud800', '7', 'toString', '${b}', ''];
  for (const last of ['self', '__proto__']) {
    const records = Array.from({ length: 700 }, (_, n) => {
      const record = Object.fromEntries([...keys, last].map((key) => [key, n]));
      record[last] = record;
      return record;
    });
    expect(carries(records)).toBe(true);
    expectSameGraph(decoder.readOne(0).slice(-3), structuredClone(records.slice(-3)));
  }
});

test('records are still read where code cannot be made from strings', () => {
  const compile = vi.fn(function () {
    throw new EvalError('Code generation from strings disallowed');
  });
  const records = Array.from({ length: 700 }, (_, n) => ({ forbidden: n }));
  carries(records);
  vi.stubGlobal('Function', compile);
  onTestFinished(() => void vi.unstubAllGlobals());
  const copy = decoder.readOne(0);
  vi.unstubAllGlobals();
  expect(compile).toHaveBeenCalledOnce();
  expect(copy).toEqual(records);
});

test('a message can be moved to any offset of a plain buffer that ends where it does', () => {
  const property = fc.property(anyOddValue, fc.nat(9), fc.nat(9), (value, from, to) => {
    const end = encoder.writeOne([value], from, SIZE);
    fc.pre(end >= 0);
    const bytes = new Uint8Array(to + end - from);
    bytes.set(new Uint8Array(memory).subarray(from, end), to);
    expectSameGraph(new Decoder(bytes.buffer).readOne(to), structuredClone([value]));
  });
  fc.assert(property, { seed: 4, numRuns: numRuns / 10 });
});

test('a message written apart grows as it needs, and leaves the encoder as it was', () => {
  const small = new Encoder(new ArrayBuffer(64));
  const property = fc.property(anyOddValue, (value) => {
    const apart = small.writeApart([[value]], SIZE);
    expect(apart !== undefined).toBe(carries([value]));
    if (apart) expectSameGraph(new Decoder(apart.buffer).readList(0), structuredClone([[value]]));
    expect(small.writeOne('x'.repeat(100), 0, SIZE)).toBe(-1);
  });
  fc.assert(property, { seed: 5, numRuns: numRuns / 10 });
  expect(small.writeApart(['x'.repeat(SIZE)], SIZE)).toBeUndefined();
});

test('an array that is plainly too large is given up before most of it is read', () => {
  let reads = 0;
  const rows = Array.from({ length: 10_000 }, () => ({
    get text() {
      return String(++reads).padEnd(20);
    },
  }));
  expect(carries(rows)).toBe(false);
  expect(reads).toBeLessThan(300);
});

test('an error keeps its cause, which may be shared or the error itself', () => {
  const cause = { code: 7 };
  const loop = new Error('loop', { cause: null });
  loop.cause = loop;
  carries([new TypeError('outer', { cause }), cause, loop]);
  const [outer, shared, looped] = decoder.readOne(0);
  expect(outer).toBeInstanceOf(TypeError);
  expect(outer.cause).toBe(shared);
  expect(shared).toEqual(cause);
  expect(looped.cause).toBe(looped);
});

test.each([0, 5, 300])(
  'a pooled Buffer of %i bytes has only those, and stays a Buffer only as an argument',
  (size) => {
    const [argument, nested] = ['a', 'b'].map((letter) => Buffer.from(`-${letter.repeat(size)}`).subarray(1));
    encoder.writeList([{ argument, nested, again: nested }, argument], 0, SIZE);
    const own = new Uint8Array(nested);
    const whole = Buffer.from(new Uint8Array(argument).buffer);
    expectSameGraph(decoder.readList(0), [{ argument: whole, nested: own, again: own }, whole]);
  },
);

test.each(['readOne', 'readList'])(
  'a throw in the middle of %s leaves nothing behind for the next message',
  (read) => {
    const write = (list) =>
      read === 'readOne' ? encoder.writeOne(list, 0, SIZE) : encoder.writeList(list, 0, SIZE);
    const end = write([{ stale: {} }, null]);
    new Uint8Array(memory)[end - 1] = 0xff;
    expect(() => decoder[read](0)).toThrow('corrupt');
    const shared = { fresh: 1 };
    const next = [shared, { fresh: 2 }, shared];
    write(next);
    expectSameGraph(decoder[read](0), next);
  },
);

test('a getter is read once, and cannot write over the message that it is part of', () => {
  const inner = [];
  class Lazy {
    before = 'kept';
    constructor() {
      Object.defineProperty(this, 'n', {
        enumerable: true,
        get: () => inner.push(encoder.writeOne('other', 0, SIZE)),
      });
    }
  }
  expect(carries(new Lazy())).toBe(true);
  expect(decoder.readOne(0)).toEqual({ before: 'kept', n: 1 });
  expect(inner).toEqual([-1]);
});

const withKey = (object) => Object.assign(object, { key: 1 });
const detached = new Uint8Array(4);
structuredClone(detached, { transfer: [detached.buffer] });
const shrinking = [
  {
    get first() {
      return shrinking.pop();
    },
  },
  1,
];

test.each([
  ['a function', () => {}],
  ['a symbol', Symbol('s')],
  ['a proxy', new Proxy({}, {})],
  ['a proxied array', new Proxy([], {})],
  ['an arguments object', new Function('return arguments')(1)],
  ['an instance whose prototype is a proxy', withKey(Object.create(new Proxy({}, {})))],
  ['a boxed symbol', Object(Symbol('s'))],
  ['a promise', withKey(Promise.resolve())],
  ['a promise without a prototype', Object.setPrototypeOf(Promise.resolve(), null)],
  ['a WeakMap', withKey(new (class extends WeakMap {})())],
  ['an iterator', withKey([].values())],
  ['a generator', withKey((function* () {})())],
  ["Intl's segments", new Intl.Segmenter().segment('a')],
  ['a URL', withKey(new URL('file:///'))],
  ['a subclass of Blob', withKey(new (class extends Blob {})([]))],
  ['a key', withKey(createSecretKey(Buffer.alloc(8)))],
  ['a histogram', withKey(createHistogram())],
  ['a port', withKey(new MessageChannel().port1)],
  ['a DOMException', new DOMException('stop', 'AbortError')],
  ['a detached view', detached],
  ['a detached buffer', detached.buffer],
  ['a shared buffer', new SharedArrayBuffer(4)],
  ['a Buffer in shared memory', Buffer.from(new SharedArrayBuffer(4), 1)],
  ['a very deep value', Array.from({ length: 1_000 }).reduce((inner) => [inner], [])],
  ['a getter that shortens its array', shrinking],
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
