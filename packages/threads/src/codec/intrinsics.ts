// Reads built-ins' hidden state as a clone does: past whatever a subclass or the object itself overrides.
import { VIEW_TYPES } from './format.js';

const { types } = process.getBuiltinModule('node:util');

function getter<T>(prototype: object, key: PropertyKey): (target: object) => T {
  return Function.prototype.call.bind(Object.getOwnPropertyDescriptor(prototype, key)!.get!);
}

function viewGetters(prototype: object, length: string) {
  return {
    buffer: getter<ArrayBufferLike>(prototype, 'buffer'),
    offset: getter<number>(prototype, 'byteOffset'),
    length: getter<number>(prototype, length),
  };
}

const typedArray = Object.getPrototypeOf(Uint8Array.prototype) as object;
const typedArrayName = getter<string | undefined>(typedArray, Symbol.toStringTag);
const TYPED_ARRAY = viewGetters(typedArray, 'length');
const DATA_VIEW = viewGetters(DataView.prototype, 'byteLength');
const VIEW_NAMES = VIEW_TYPES.map(({ name }) => name);

export const isResizable = getter<boolean>(ArrayBuffer.prototype, 'resizable');
export const byteLengthOf = getter<number>(ArrayBuffer.prototype, 'byteLength');

export function bufferOf(view: object): ArrayBufferLike {
  return (typedArrayName(view) ? TYPED_ARRAY : DATA_VIEW).buffer(view);
}

/** `type` is an index into `VIEW_TYPES`, or -1. */
export function viewParts(view: object): {
  type: number;
  buffer: ArrayBufferLike;
  offset: number;
  length: number;
} {
  const name = typedArrayName(view);
  const { buffer, offset, length } = name ? TYPED_ARRAY : DATA_VIEW;
  return {
    type: VIEW_NAMES.indexOf(name ?? 'DataView'),
    buffer: buffer(view),
    offset: offset(view),
    length: length(view),
  };
}

/** Throws for a symbol. */
export function unbox(boxed: object): unknown {
  if (types.isNumberObject(boxed)) return Number.prototype.valueOf.call(boxed);
  if (types.isStringObject(boxed)) return String.prototype.valueOf.call(boxed);
  if (types.isBooleanObject(boxed)) return Boolean.prototype.valueOf.call(boxed);
  return BigInt.prototype.valueOf.call(boxed);
}

/** The descriptor of an own property that is no accessor. */
export function ownData(target: object, key: string): PropertyDescriptor | undefined {
  const descriptor = Object.getOwnPropertyDescriptor(target, key);
  return descriptor && 'value' in descriptor ? descriptor : undefined;
}
