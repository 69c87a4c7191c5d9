import {
  packThrown,
  transferList,
  wrapValues,
  type Parcel,
  type ThrownWire,
} from '@threadmill/core/internal';
import { MAX_FRAME_BYTES, tooLarge } from './frames.js';

/** What a clone can hold, besides containers, views and errors, that is no handle on this process. */
const LEAVES = new Set(['ArrayBuffer', 'BigInt', 'Boolean', 'Date', 'Number', 'RegExp', 'String']);

function kindOf(value: object): string {
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return tag === 'Object' ? (Object.getPrototypeOf(value) as object).constructor.name : tag;
}

function refuse(kind: string): never {
  throw new TypeError(`a ${kind} cannot be sent to another process`);
}

function partsOf(clone: object): Iterable<unknown> {
  if (ArrayBuffer.isView(clone)) return [clone.buffer];
  const kind = kindOf(clone);
  if (kind === 'Object' || kind === 'Array') return Object.values(clone);
  if (kind === 'Map') return [...(clone as Map<unknown, unknown>)].flat();
  if (kind === 'Set') return clone as Set<unknown>;
  if (kind === 'Error') return [(clone as Error).cause];
  return LEAVES.has(kind) ? [] : refuse(kind);
}

/**
 * Clones a value, and throws if the clone holds a handle. V8's serializer alone would not do: since Node 22
 * it writes a Blob, a key or a stream as an empty object. A clone has no getters, proxies or user classes,
 * so it is safe to walk, and any class in it is a handle.
 */
export function portableClone<T>(value: T, transfer: ArrayBuffer[] = []): T {
  const clone = structuredClone(value, { transfer });
  const seen = new Set<unknown>([clone]);
  for (const each of seen) {
    if (typeof each !== 'object' || each === null) continue;
    for (const part of partsOf(each)) if (typeof part === 'object') seen.add(part);
  }
  return clone;
}

/** The bytes behind a buffer or a view that is in this process's own memory. */
function ownBytes(value: unknown): number | undefined {
  const buffer = ArrayBuffer.isView(value) ? value.buffer : value;
  return buffer instanceof ArrayBuffer ? buffer.byteLength : undefined;
}

/** Values ready for a frame. Transferred buffers are copied, but the sender loses them as on a worker. */
export function portableParcel(values: readonly unknown[], transfers?: readonly unknown[]): Parcel {
  const transfer = transferList(transfers);
  for (const item of transfer) if (kindOf(Object(item)) === 'MessagePort') refuse('MessagePort');
  const parcel = wrapValues(values, transfer);
  const bytes = Math.max(0, ...new Set(parcel.values.map((value) => ownBytes(value) ?? 0)));
  if (bytes > MAX_FRAME_BYTES) throw tooLarge(bytes);
  const flat = parcel.values.every((value) => Object(value) !== value || ownBytes(value));
  return flat && transfer.length === 0 ? parcel : portableClone(parcel, transfer);
}

export function packPortably(thrown: unknown): ThrownWire {
  return packThrown(thrown, portableClone);
}
