import type { TaskTarget } from '@threadmill/core';
import { isObject, transferList, unwrapValues, wrapValues, type Terms } from '@threadmill/core/internal';
import { encodeApart } from '../codec/apart.js';
import { Decoder } from '../codec/decoder.js';

// Lists, since a structured clone spends more on a record's keys than on moving a buffer.

/** A buffer that the codec wrote, or a `Parcel`: which values are `Buffer`s, and then the values. */
export type Posted = ArrayBuffer | readonly [buffers: number[], ...values: unknown[]];

/** A number is the target's offset in the lane's table. */
export type PostedCall = readonly [target: TaskTarget | number, terms: Terms | undefined, args: Posted];

/** From here on, a copy costs more than a transfer's bookkeeping. */
const LARGE_BYTES = 64 * 1024;

function isLargeBytes(value: unknown): value is Uint8Array {
  if (!(value instanceof Uint8Array) || !ArrayBuffer.isView(value) || value.byteLength < LARGE_BYTES)
    return false;
  const buffer = value.buffer as ArrayBuffer & { resizable?: boolean };
  return buffer instanceof ArrayBuffer && !buffer.resizable && buffer.byteLength === value.byteLength;
}

/**
 * Readies values for a port. `postMessage` copies bytes twice, out and in, so large ones are copied once
 * here and then moved. That is safe only beside primitives: another object might share their buffer.
 */
export function forPort(
  values: readonly unknown[],
  transfers: readonly unknown[] | undefined,
): { posted: Posted; transfer: ArrayBuffer[] } {
  const bytes = transfers?.length ? undefined : encodeApart(values)?.buffer;
  if (bytes) return { posted: bytes, transfer: bytes.byteLength < LARGE_BYTES ? [] : [bytes] };
  const transfer = transferList(transfers);
  const parcel = wrapValues(values, transfer);
  const objects = transfer.length > 0 ? [] : parcel.values.filter(isObject);
  const only = objects[0];
  if (objects.length === 1 && isLargeBytes(only)) {
    const copy = Buffer.allocUnsafeSlow(only.byteLength);
    copy.set(only);
    parcel.values[parcel.values.indexOf(only)] = copy;
    transfer.push(copy.buffer);
  }
  return { posted: [parcel.buffers, ...parcel.values], transfer };
}

export function fromPort(posted: Posted): unknown[] {
  if (!Array.isArray(posted)) return new Decoder(posted as ArrayBuffer).readList(0);
  return unwrapValues({ buffers: posted[0], values: posted.slice(1) as unknown[] });
}
