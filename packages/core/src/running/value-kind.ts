// What a structured clone takes an object for. It goes by what the object is, never by what it says it is, so
// subclasses and other realms' objects count. Only Node can tell: call none of this in a browser.
import { builtin } from '../support/host.js';

/** A `record` is cloned as its enumerable properties. `other` is for the clone itself to judge. */
export type ValueKind =
  | 'record'
  | 'array'
  | 'view'
  | 'bytes'
  | 'map'
  | 'set'
  | 'date'
  | 'regexp'
  | 'error'
  | 'boxed'
  | 'proxy'
  | 'other';

const util = builtin('util')!;
const types = util?.types;
const { toString } = Object.prototype;

/** Whether the engine or the host made this prototype, so that its instances may have hidden state. */
function isBuiltIn(prototype: object): boolean {
  if (types.isProxy(prototype)) return true;
  // The standards give each class a read-only tag, and Node gives those that it clones a method to do it.
  if (Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.writable === false) return true;
  if (Object.getOwnPropertySymbols(prototype).some((key) => key.description?.startsWith('messaging_')))
    return true;
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  if (typeof type !== 'function') return false;
  const source = Function.prototype.toString.call(type);
  return source.endsWith('{ [native code] }') && !source.startsWith('function Object(');
}

const ordinary = new WeakMap<object, boolean>();

function isOrdinary(prototype: object | null): boolean {
  if (prototype === null) return true;
  let known = ordinary.get(prototype);
  if (known === undefined) {
    known = !isBuiltIn(prototype) && isOrdinary(Object.getPrototypeOf(prototype));
    ordinary.set(prototype, known);
  }
  return known;
}

/** A `record` without keys may yet be a built-in whose prototype was swapped: ask `isEmptyRecord`. */
export function kindOf(value: object): ValueKind {
  if (types.isProxy(value)) return 'proxy';
  if (Array.isArray(value)) return 'array';
  if (ArrayBuffer.isView(value)) return 'view';
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype && toString.call(value) === '[object Object]') return 'record';
  if (types.isMap(value)) return 'map';
  if (types.isSet(value)) return 'set';
  const isPlain = isOrdinary(prototype);
  if (isPlain && toString.call(value) === '[object Object]') return 'record';
  if (types.isDate(value)) return 'date';
  if (types.isArrayBuffer(value)) return 'bytes';
  if (types.isRegExp(value)) return 'regexp';
  // A DOMException is the host's to clone.
  if (types.isNativeError(value)) return Symbol.toStringTag in value ? 'other' : 'error';
  if (types.isBoxedPrimitive(value)) return 'boxed';
  return isPlain && !types.isArgumentsObject(value) && !types.isModuleNamespaceObject(value)
    ? 'record'
    : 'other';
}

const KEYLESS = [
  'isMap',
  'isSet',
  'isAnyArrayBuffer',
  'isBoxedPrimitive',
  'isPromise',
  'isWeakMap',
  'isWeakSet',
] as const;

/** Asks the clone itself, which takes microseconds and runs any getters. */
export function isClonedAsRecord(value: object): boolean {
  try {
    return Object.getPrototypeOf(Object.getPrototypeOf(structuredClone(value))) === null;
  } catch {
    return false;
  }
}

/** Whether a `record` without keys is cloned as `{}`. */
export function isEmptyRecord(value: object): boolean {
  if (Object.getPrototypeOf(value) !== Object.prototype) return isClonedAsRecord(value);
  return !KEYLESS.some((test) => types[test](value));
}

/** From here on, listing an array's keys costs more than `inspect`. */
const LONG_ARRAY = 400;
const NO_ITEMS = { maxArrayLength: 0, depth: 0, customInspect: false, showHidden: false, getters: false };

/** Whether an array has neither holes nor named properties. */
export function isDense(array: readonly unknown[]): boolean {
  const { length } = array;
  // Nothing else lists an array's names without making a string of each index.
  if (length >= LONG_ARRAY && util.inspect(array, NO_ITEMS) === `[ ... ${length} more items ]`) {
    if (!Array.prototype.includes.call(array, undefined)) return true;
  }
  // Indexes come first.
  const keys = Object.keys(array);
  return keys.length === length && (length === 0 || keys[length - 1] === String(length - 1));
}
