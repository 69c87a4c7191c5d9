import { transferList, wrapValues, type Parcel, type ThrownWire } from '@threadmill/core/internal';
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
export function portableClone<T>(value: T, transfer: ArrayBuffer[] = []): T {
  const clone = structuredClone(value, { transfer });
  const seen = new Set<unknown>([clone]);
  for (const each of seen) {
    if (typeof each !== 'object' || each === null) continue;
    const parts = partsOf(each) ?? (LEAVES.has(kindOf(each)) ? [] : refuse(kindOf(each)));
    for (const part of parts) if (typeof part === 'object') seen.add(part);
  }
  return clone;
}

/** The memory behind a buffer or a view, unless that is shared. */
function memoryOf(value: unknown): ArrayBuffer | undefined {
  const buffer = ArrayBuffer.isView(value) ? value.buffer : value;
  return buffer instanceof ArrayBuffer ? buffer : undefined;
}

/** Spares the seconds that it takes to copy gigabytes only to refuse them. It runs no getter and no trap. */
function glanceAtSize(values: unknown[]): void {
  const { isProxy } = process.getBuiltinModule('node:util').types;
  const seen = new Set<unknown>(values);
  const buffers = new Set<ArrayBuffer>();
  for (const each of seen) {
    if (typeof each !== 'object' || each === null || isProxy(each)) continue;
    const memory = memoryOf(each);
    if (memory) buffers.add(memory);
    if (memory || ArrayBuffer.isView(each) || seen.size > GLANCE) continue;
    const keys = Array.isArray(each)
      ? Array(Math.min(each.length, GLANCE)).keys()
      : Object.keys(each).slice(0, GLANCE);
    for (const key of keys) seen.add(Object.getOwnPropertyDescriptor(each, key)?.value);
  }
  let bytes = 0;
  for (const buffer of buffers) bytes += buffer.byteLength;
  if (bytes > MAX_FRAME_BYTES) throw tooLarge(bytes);
}

/** Values ready for a frame. Transferred buffers are copied, but the sender loses them as on a worker. */
export function portableParcel(values: readonly unknown[], transfers?: readonly unknown[]): Parcel {
  const transfer = transferList(transfers);
  if (transfer.some((item) => item instanceof MessagePort)) refuse('MessagePort');
  const parcel = wrapValues(values, transfer);
  glanceAtSize(parcel.values);
  const flat = parcel.values.every((value) => Object(value) !== value || memoryOf(value)?.byteLength);
  return flat && transfer.length === 0 ? parcel : portableClone(parcel, transfer);
}

export function packPortably(thrown: unknown): ThrownWire {
  return packReadably(thrown, portableClone);
}
