import { define } from '@threadmill/core/internal';

/**
 * Values as JSON, with what JSON alone would lose. Every object is one entry of a flat list, so sharing,
 * cycles and depth cost nothing. This is a stored format (see docs/cluster.md): it must not depend on the
 * Node version, which rules out `v8.serialize`, whose readers refuse what a newer V8 wrote.
 */
export type Slot =
  | null
  | boolean
  | number
  | string
  | [node: number]
  | ['undefined']
  | ['number', 'NaN' | 'Infinity' | '-Infinity' | '-0']
  | ['bigint', string];

export type Fields = Record<string, Slot>;

export type GraphNode =
  | ['Object', Fields]
  | ['Array', Slot[]]
  | ['SparseArray', length: number, Fields]
  | ['Map', [Slot, Slot][]]
  | ['Set', Slot[]]
  | ['Date', time: Slot]
  | ['RegExp', source: string, flags: string]
  | ['Boxed', Slot]
  | ['ArrayBuffer', base64: string]
  | ['View', type: string, buffer: Slot, byteOffset: number, byteLength: number]
  | [
      'Error',
      classes: string[],
      name: string,
      message: string,
      stack: Slot,
      [key: string, Slot, enumerable: boolean][],
    ];

/** The largest job, result, failure or progress value, as JSON. */
export const MAX_PAYLOAD_BYTES = 16 * 1024 * 1024;

interface ViewType {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): ArrayBufferView;
  readonly BYTES_PER_ELEMENT?: number;
}

/** Only what every supported Node has. */
export const VIEW_TYPES: ReadonlyMap<string, ViewType> = new Map(
  Object.entries<ViewType>({
    DataView,
    Int8Array,
    Uint8Array,
    Uint8ClampedArray,
    Int16Array,
    Uint16Array,
    Int32Array,
    Uint32Array,
    Float32Array,
    Float64Array,
    BigInt64Array,
    BigUint64Array,
  }),
);

/** Like `define`, but by plain assignment wherever that is safe, which is faster. */
export function put(target: object, key: string, value: unknown): void {
  if (key in target) define(target, key, value);
  else (target as Record<string, unknown>)[key] = value;
}
