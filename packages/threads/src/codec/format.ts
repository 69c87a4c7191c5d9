/**
 * Each value is a tag byte, then what the comment says. Numbers are little-endian. A message stands alone: it
 * needs no earlier one, and can be read at another offset than it was written at.
 */
export const UNDEFINED = 0;
export const NULL = 1;
export const FALSE = 2;
export const TRUE = 3;
export const INT = 4; // int32
export const FLOAT = 5; // float64
export const BIGINT = 6; // int64
export const HUGE_BIGINT = 7; // a string of digits
export const SHORT_STRING = 8; // a length byte, then Latin-1
export const LATIN1 = 9; // a block
export const UTF16 = 10; // a block
export const REPEAT = 11; // the int32 index of an earlier object, counted in order of appearance
export const RECORD = 12; // a byte that hashes the keys, an int32 count, the keys, then the values
export const LIKE_RECORD = 13; // the int32 index of an earlier `RECORD` with the same keys, then the values
export const ARRAY = 14; // an int32 count, then the items
export const FLOATS = 15; // an int32 count, then float64s
export const KEYED_ARRAY = 16; // an int32 count, the length, then keys and values
export const MAP = 17; // an int32 count, then keys and values
export const SET = 18; // an int32 count, then the items
export const DATE = 19; // float64
export const REGEXP = 20; // the source and the flags
export const BOXED = 21; // the primitive
export const ERROR = 22; // an int32 index into `ERROR_TYPES`, the message, the stack, a boolean, then any cause
export const ARRAY_BUFFER = 23; // a block
export const OWN_BYTES = 24; // a block: a view with a buffer of its own; then whether it is a `Buffer`
export const VIEW = 25; // an int32 index into `VIEW_TYPES`, or `NODE_BUFFER`; the buffer, the offset, the length

// A block is an int32 length in bytes, a byte that counts the padding, the padding, then the bytes.

/** Up to here a loop over characters beats a call into Node. */
export const SHORT_STRING_LENGTH = 24;
/** The same for bytes. */
export const SHORT_BLOCK_LENGTH = 64;

export const ERROR_TYPES = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

export const VIEW_TYPES: readonly (new (buffer: ArrayBuffer, offset: number, length: number) => object)[] = [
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
export const NODE_BUFFER = -1;
