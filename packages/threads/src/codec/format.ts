/** Each value is a tag byte, then what the comment says. Numbers are little-endian. */
export const UNDEFINED = 0;
export const NULL = 1;
export const FALSE = 2;
export const TRUE = 3;
export const INT = 4; // int32
export const FLOAT = 5; // float64
export const BIGINT = 6; // int64
export const SHORT_STRING = 7; // a length byte, then Latin-1
export const LATIN1 = 8; // an int32 length, then Latin-1
export const UTF16 = 9; // an int32 length in bytes, padding to 8, then UTF-16
export const ARRAY = 10; // an int32 count, then the items
export const OBJECT = 11; // a byte that hashes the keys, an int32 count, the keys, then the values
export const MAP = 12; // an int32 count, then keys and values
export const SET = 13; // an int32 count, then the items
export const DATE = 14; // float64
export const BYTES = 15; // a kind byte, an int32 length in bytes, padding to 8, then the bytes
export const REPEAT = 16; // the int32 index of an earlier object, counted in order of appearance

/** Up to here a loop over characters beats a call into Node. */
export const SHORT_STRING_LENGTH = 24;
export const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** The kind byte of `BYTES` is an index into this, or `NODE_BUFFER`. */
export const VIEW_TYPES = [
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
] as const;
export const NODE_BUFFER = 255;

/** V8 copies shared memory a byte at a time unless it is aligned. */
export function align(offset: number): number {
  return (offset + 7) & ~7;
}
