import { transferList, unwrapValues, wrapValues, type Parcel } from '@threadmill/core/internal';
import { encodeApart } from '../codec/apart.js';
import { Decoder } from '../codec/decoder.js';

/** Its one value is a buffer that the codec wrote. */
type Encoded = Parcel & { readonly encoded?: true };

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
): { parcel: Parcel; transfer: ArrayBuffer[] } {
  const bytes = transfers?.length ? undefined : encodeApart(values);
  if (bytes) {
    const parcel: Encoded = { values: [bytes], buffers: [], encoded: true };
    return { parcel, transfer: bytes.byteLength < LARGE_BYTES ? [] : [bytes] };
  }
  const transfer = transferList(transfers);
  const parcel = wrapValues(values, transfer);
  const objects = parcel.values.filter((value) => typeof value === 'object' && value !== null);
  const [only] = objects;
  if (transfer.length === 0 && objects.length === 1 && isLargeBytes(only)) {
    const copy = Buffer.allocUnsafeSlow(only.byteLength);
    copy.set(only);
    parcel.values[parcel.values.indexOf(only)] = copy;
    transfer.push(copy.buffer);
  }
  return { parcel, transfer };
}

export function fromPort(parcel: Encoded): unknown[] {
  return parcel.encoded ? new Decoder(parcel.values[0] as ArrayBuffer).readList(0) : unwrapValues(parcel);
}
