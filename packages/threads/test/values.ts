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
}

const rare = fc.oneof(
  fc.bigInt(),
  fc.sparseArray(fc.integer(), { maxLength: 8 }),
  fc.uint8Array().map((bytes) => bytes.subarray(1)),
  fc.uint8Array().map((bytes) => bytes.buffer),
  fc.uint8Array().map((bytes) => Buffer.from(bytes.buffer)),
  fc.uint8Array().map((bytes) => new DataView(bytes.buffer)),
  fc.integer().map((n) => Object.assign([n], { extra: n })),
  fc.integer().map((n) => Object.assign(Object.create(null), { n, [Symbol('hidden')]: n })),
  fc.integer().map((n) => Object.defineProperty({}, 'n', { get: () => n, enumerable: n % 2 === 0 })),
  fc.integer().map((n) => Object.assign(new Map([[n, n]]), { extra: n })),
  fc.constantFrom(/a/gi, new Point(), Object(1), Object('s'), new RangeError('inside')),
);

const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4, depthSize: 'small' },
    { arbitrary: common, weight: 20 },
    { arbitrary: rare, weight: 1 },
    { arbitrary: fc.array(tie('tree'), { maxLength: 5 }), weight: 8 },
    { arbitrary: fc.array(fc.tuple(key, tie('tree')), { maxLength: 5 }).map(Object.fromEntries), weight: 10 },
    {
      arbitrary: fc.array(fc.tuple(tie('tree'), tie('tree')), { maxLength: 3 }).map((all) => new Map(all)),
      weight: 2,
    },
    { arbitrary: fc.array(tie('tree'), { maxLength: 3 }).map((all) => new Set(all)), weight: 2 },
  ),
}));

/** Any value that can be cloned, with repeated references and cycles among them. */
export const anyValue = fc.oneof(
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

/** A listing that, unlike a deep comparison, also shows key order, holes, sharing and what lies behind a view. */
function describe(value, ids = new Map()) {
  if (typeof value !== 'object' || value === null) return value;
  if (ids.has(value)) return { repeat: ids.get(value) };
  ids.set(value, ids.size);
  const type = Object.getPrototypeOf(value)?.constructor.name;
  if (value instanceof ArrayBuffer) return { type, hex: Buffer.from(value).toString('hex') };
  if (ArrayBuffer.isView(value))
    return { type, at: value.byteOffset, size: value.byteLength, of: describe(value.buffer, ids) };
  if (value instanceof Error) return { type, message: value.message };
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
