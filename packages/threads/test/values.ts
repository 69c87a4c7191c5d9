import vm from 'node:vm';
import fc from 'fast-check';
import { expect } from 'vitest';

const text = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary', maxLength: 40 }),
  fc.array(fc.nat(0xff), { maxLength: 60, size: 'max' }).map((codes) => String.fromCharCode(...codes)),
  fc.array(fc.nat(0xffff), { maxLength: 30 }).map((codes) => String.fromCharCode(...codes)),
);
const key = fc.oneof(text, fc.constantFrom('a', 'b', 'id', '0', '10', '', '__proto__', 'toString', 'length'));

const common = fc.oneof(
  fc.constantFrom(undefined, null, true, false, -0, NaN),
  fc.integer(),
  fc.double(),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  text,
  fc.date(),
  fc.uint8Array({ minLength: 1 }),
  fc.float64Array({ minLength: 1 }),
);

class Point {
  x = 1;
  #secret = 2;
  get secret() {
    return this.#secret;
  }
}

class Money {
  cents = 5;
  get [Symbol.toStringTag]() {
    return 'Map';
  }
}

/** A subclass that lies about everything that a clone does not ask it. */
function lying(Base, ...names) {
  const Liar = class extends Base {};
  for (const name of names) Object.defineProperty(Liar.prototype, name, { get: () => JSON.parse('') });
  return Liar;
}

const LyingMap = lying(Map, 'size', 'entries', 'forEach', Symbol.iterator);
const LyingSet = lying(Set, 'size', 'values', 'forEach', Symbol.iterator);
const LyingArray = lying(Array, 'slice', 'includes', Symbol.iterator);
const LyingDate = lying(Date, 'getTime', 'valueOf');
const LyingRegExp = lying(RegExp, 'source', 'flags', 'global');
const LyingFloats = lying(Float32Array, 'buffer', 'length', 'byteLength', 'byteOffset');
const LyingNumber = lying(Number, 'valueOf');

class HttpError extends TypeError {
  status = 404;
}

const realm = vm.createContext();
const foreign = (source) => vm.runInContext(`(${source})`, realm);

const VIEWS = [
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  DataView,
];
const ERRORS = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, HttpError];
const memory = fc.uint8Array({ maxLength: 200, size: 'max' });

const views = fc
  .tuple(fc.constantFrom(...VIEWS), fc.uint8Array({ minLength: 40, maxLength: 40 }), fc.nat(2), fc.nat(2))
  .map(([View, { buffer }, skip, length]) => new View(buffer, 8 * skip, length));

const errors = fc.oneof(
  fc
    .tuple(fc.constantFrom(...ERRORS), fc.option(text, { nil: undefined }))
    .map(([Type, message]) => new Type(message)),
  fc
    .tuple(text, fc.option(fc.integer(), { nil: undefined }))
    .map(([message, cause]) => new Error(message, { cause })),
  fc
    .record(
      {
        name: fc.constantFrom('URIError', 'Mine', 7),
        message: fc.integer(),
        stack: fc.oneof(text, fc.nat()),
      },
      { requiredKeys: [] },
    )
    .map((fields) => Object.assign(new AggregateError([1]), fields)),
);

const longArrays = fc
  .tuple(fc.constantFrom(20, 500), fc.double(), fc.constantFrom('whole', 'hole', 'named', 'both', 'mixed'))
  .map(([length, step, flaw]) => {
    const array = Array.from({ length }, (_, index) => index * step);
    if (flaw === 'hole' || flaw === 'both') delete array[9];
    if (flaw === 'named' || flaw === 'both') array.unit = 'm';
    if (flaw === 'mixed') array[9] = null;
    return array;
  });

const rare = fc.oneof(
  fc.bigInt(),
  fc.sparseArray(fc.integer(), { maxLength: 8 }),
  longArrays,
  memory.map((bytes) => bytes.subarray(1)),
  memory.map((bytes) => bytes.buffer),
  memory.map((bytes) => Buffer.from(bytes.buffer)),
  views,
  views.map((view) => [view, view.buffer, new Int8Array(view.buffer, 3), view]),
  errors,
  fc.oneof(fc.double(), text, fc.boolean(), fc.bigInt()).map(Object),
  fc
    .tuple(fc.constantFrom('', 'a/b', '\n', '(?<日>\\d+)$'), fc.subarray([...'dgimsuy']))
    .map(([source, flags]) => Object.assign(new RegExp(source, flags.join('')), { lastIndex: 1 })),
  fc.integer().map((n) => Object.assign([n], { extra: n })),
  fc.integer().map((n) => Object.assign(Object.create(null), { n, [Symbol('hidden')]: n })),
  fc.integer().map((n) => Object.assign(Object.create({ inherited: n }), { n })),
  fc.integer().map((n) => Object.defineProperty({}, 'n', { get: () => n, enumerable: n % 2 === 0 })),
  fc.integer().map((n) => Object.assign(new Map([[n, n]]), { extra: n })),
  fc.constant(new Point()),
);

/** Objects that are not what they seem, and that can be cloned. */
export function oddValues() {
  return Object.entries({
    'a class instance with private state': new Point(),
    'an instance without keys': new (class {})(),
    'an instance that calls itself a Map': new Money(),
    'a record that calls itself a Date': { [Symbol.toStringTag]: 'Date', at: 1 },
    'a Date that calls itself an Object': Object.assign(new Date(5), { [Symbol.toStringTag]: 'Object' }),
    'an error in name only': Object.assign(Object.create(Error.prototype), { message: 'm' }),
    'a subclass of Map': new LyingMap([[1, 2]]),
    'a subclass of Set': new LyingSet([1]),
    'a subclass of Array': LyingArray.of(1, 2),
    'a subclass of Date': new LyingDate(5),
    'a subclass of RegExp': new LyingRegExp('a', 'g'),
    'a subclass of Float32Array': new LyingFloats(2),
    'a subclass of Number': new LyingNumber(3),
    "a Map with a class's prototype": Object.assign(
      Object.setPrototypeOf(new Map([[1, 2]]), Point.prototype),
      { x: 1 },
    ),
    'a Set without a prototype': Object.setPrototypeOf(new Set([1]), null),
    "a Date with a record's prototype": Object.setPrototypeOf(new Date(5), Object.prototype),
    "a Map with a record's prototype": Object.setPrototypeOf(new Map([[1, 2]]), Object.prototype),
    'an object that poses as a Map': Object.create(Map.prototype),
    "another realm's values": foreign(
      `{ list: [{}, new (class { a = 1 })()], map: new Map([[/a/, new Date(1)]]), bytes: new Uint16Array(2), error: new TypeError('t') }`,
    ),
    'the result of a match': /(?<word>b)/.exec('abc'),
    'a frozen record': Object.freeze({ a: Object.freeze([1]) }),
  });
}

const treeWith = (unusual) =>
  fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4, depthSize: 'small' },
      { arbitrary: common, weight: 20 },
      { arbitrary: unusual, weight: 8 },
      { arbitrary: fc.array(tie('tree'), { maxLength: 5 }), weight: 8 },
      {
        arbitrary: fc.array(fc.tuple(key, tie('tree')), { maxLength: 5 }).map(Object.fromEntries),
        weight: 10,
      },
      {
        arbitrary: fc.array(fc.tuple(tie('tree'), tie('tree')), { maxLength: 3 }).map((all) => new Map(all)),
        weight: 2,
      },
      { arbitrary: tie('tree').map((part) => Object.assign(new Point(), { part })), weight: 2 },
      { arbitrary: fc.array(tie('tree'), { maxLength: 3 }).map((all) => new Set(all)), weight: 2 },
    ),
  })).tree;

const graphOf = (tree) =>
  fc.oneof(
    { arbitrary: tree, weight: 4 },
    {
      arbitrary: fc.tuple(tree, tree).map(([first, second]) => {
        const graph = { first, list: [second, first], map: new Map() };
        graph.list.push(graph, graph.list);
        graph.map.set(graph.map, second);
        return graph;
      }),
      weight: 1,
    },
  );

/** Any value that can be cloned, with repeated references and cycles among them. */
export const anyValue = graphOf(treeWith(rare));

/** The same with `oddValues` among them, which only the clone's own means can read. */
export const anyOddValue = graphOf(
  treeWith(fc.oneof(rare, fc.constantFrom(...oddValues().map(([, value]) => value)))),
);

/** A listing that, unlike a deep comparison, also shows key order, holes, sharing and what lies behind a view. */
function describe(value, ids = new Map()) {
  if (typeof value !== 'object' || value === null) return value;
  if (ids.has(value)) return { repeat: ids.get(value) };
  ids.set(value, ids.size);
  const type = Object.getPrototypeOf(value)?.constructor.name;
  if (value instanceof ArrayBuffer) return { type, hex: Buffer.from(value).toString('hex') };
  if (ArrayBuffer.isView(value))
    return { type, at: value.byteOffset, size: value.byteLength, of: describe(value.buffer, ids) };
  if (value instanceof Error) {
    const { message, stack, cause } = value;
    return {
      type,
      message,
      stack,
      cause: describe(cause, ids),
      names: Reflect.ownKeys(value),
      keys: Object.keys(value),
    };
  }
  const fields = Reflect.ownKeys(value).map((name) => {
    const { value: field, ...flags } = Object.getOwnPropertyDescriptor(value, name);
    return [name, describe(field, ids), flags];
  });
  if (value instanceof Map || value instanceof Set) {
    return { type, fields, entries: [...value.entries()].flat().map((each) => describe(each, ids)) };
  }
  if (value instanceof RegExp) return { type, fields, source: String(value) };
  return { type, fields, primitive: type === 'Object' || type === 'Array' ? undefined : value.valueOf() };
}

export function expectSameGraph(actual, expected) {
  expect(describe(actual)).toStrictEqual(describe(expected));
}
