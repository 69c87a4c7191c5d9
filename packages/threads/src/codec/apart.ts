import { isObject, kindOf } from '@threadmill/core/internal';
import { Encoder } from './encoder.js';

const FIRST_BYTES = 64 * 1024;
const MAX_BYTES = 256 * 1024 * 1024;
let encoder: Encoder | undefined;

export function isContainer(value: unknown): boolean {
  return isObject(value) && !['view', 'bytes'].includes(kindOf(value));
}

/** Encodes a large list into a buffer of its own, if the codec can. Bare strings and bytes would gain nothing. */
export function encodeApart(values: readonly unknown[]): Uint8Array<ArrayBuffer> | undefined {
  if (!values.some(isContainer)) return undefined;
  return (encoder ??= new Encoder(new ArrayBuffer(FIRST_BYTES))).writeApart(values, MAX_BYTES);
}
