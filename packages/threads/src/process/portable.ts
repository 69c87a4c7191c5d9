import {
  isEmptyRecord,
  isObject,
  kindOf as clonedAs,
  wrapValues,
  type Parcel,
  type ThrownWire,
} from '@threadmill/core/internal';
import { isContainer } from '../codec/apart.js';
import { bufferOf, byteLengthOf, ownData } from '../codec/intrinsics.js';
import { runtime } from '../runtimes.js';
import { kindOf, packReadably, partsOf } from '../wire/clone-parts.js';

/** One write to a pipe takes no more. */
export const MAX_FRAME_BYTES = 2 ** 31 - 1;

/** What a clone can hold, besides containers, that is no handle on this process. */
const LEAVES = new Set(['ArrayBuffer', 'BigInt', 'Boolean', 'Date', 'Number', 'RegExp', 'String']);
/** How many values are looked at for large buffers before anything is copied. */
const GLANCE = 100;

export function tooLarge(bytes: number): RangeError {
  return new RangeError(`${bytes} bytes, and a message between processes holds less than 2 GiB`);
}

function refuse(kind: string): never {
  throw new TypeError(`a ${kind} cannot be sent to another process`);
}

/**
 * Clones a value, and throws if the clone holds a handle. V8's serializer alone would not do: newer versions
 * of Node have it write a Blob, a key or a stream as an empty object.
 */
export function portableClone<T>(value: T): T {
  const clone = structuredClone(value);
  const seen = new Set<unknown>([clone]);
  for (const each of seen) {
    if (!isObject(each)) continue;
    const parts = partsOf(each) ?? (LEAVES.has(kindOf(each)) ? [] : refuse(kindOf(each)));
    for (const part of parts) if (typeof part === 'object') seen.add(part);
  }
  return clone;
}

/** The memory behind a buffer or a view, unless that is shared. */
function memoryOf(value: unknown): ArrayBuffer | undefined {
  const buffer = ArrayBuffer.isView(value) ? bufferOf(value) : value;
  return isObject(buffer) && clonedAs(buffer) === 'bytes' ? (buffer as ArrayBuffer) : undefined;
}

/** Spares the seconds that it takes to copy gigabytes only to refuse them. It runs no getter and no trap. */
function glanceAtSize(values: unknown[]): void {
  const { isProxy } = process.getBuiltinModule('node:util').types;
  const seen = new Set<unknown>(values);
  const buffers = new Set<ArrayBuffer>();
  for (const each of seen) {
    if (!isObject(each) || isProxy(each)) continue;
    const memory = memoryOf(each);
    if (memory) buffers.add(memory);
    if (memory || ArrayBuffer.isView(each) || seen.size > GLANCE) continue;
    const keys = Array.isArray(each)
      ? Array(Math.min(each.length, GLANCE)).keys()
      : Object.keys(each).slice(0, GLANCE);
    for (const key of keys) seen.add(Object.getOwnPropertyDescriptor(each, key)?.value);
  }
  let bytes = 0;
  for (const buffer of buffers) bytes += byteLengthOf(buffer);
  if (bytes > MAX_FRAME_BYTES) throw tooLarge(bytes);
}

/** What a value holds, or `undefined` if only a clone can tell whether it may cross. */
function plainPartsOf(value: object): Iterable<unknown> | undefined {
  switch (clonedAs(value)) {
    case 'record': {
      const parts = Object.values(value);
      return parts.length > 0 || isEmptyRecord(value) ? parts : undefined;
    }
    case 'array':
      return Object.values(value);
    case 'map':
      return [...(value as Map<unknown, unknown>)].flat();
    case 'set':
      return value as Set<unknown>;
    case 'error':
      return [ownData(value, 'cause')?.value];
    case 'view':
      return [bufferOf(value)];
    case 'bytes':
      // An empty one may be detached.
      return byteLengthOf(value) > 0 ? [] : undefined;
    case 'date':
    case 'regexp':
      return [];
    default:
      return undefined;
  }
}

/** Whether V8's serializer alone is exact for them. `wrapValues` has copied their containers, so no getter runs. */
function arePlain(values: unknown[]): boolean {
  // Bun's would keep a nested `Buffer` one.
  if (runtime === 'Bun' && values.some(isContainer)) return false;
  const seen = new Set<object>([values]);
  for (const each of seen) {
    const parts = plainPartsOf(each);
    if (!parts) return false;
    for (const part of parts) {
      if (isObject(part)) seen.add(part);
      else if (typeof part === 'function' || typeof part === 'symbol') return false;
    }
  }
  return true;
}

/** Values ready for a frame. It detaches nothing, since the frame may yet be refused. */
export function portableParcel(values: readonly unknown[], transfer: readonly unknown[]): Parcel {
  for (const item of transfer)
    if (isObject(item) && clonedAs(item) === 'other') refuse(item.constructor?.name ?? kindOf(item));
  const parcel = wrapValues(values, transfer);
  glanceAtSize(parcel.values);
  return arePlain(parcel.values) ? parcel : portableClone(parcel);
}

export function packPortably(thrown: unknown): ThrownWire {
  return packReadably(thrown, portableClone);
}
