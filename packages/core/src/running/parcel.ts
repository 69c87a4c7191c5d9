import { messageOf } from '../support/checks.js';
import { TaskDataError } from '../support/errors.js';
import { builtin } from '../support/host.js';
import { isObject } from '../support/objects.js';
import { BufferTrimmer, isShared } from './buffer-trimmer.js';

/** Arguments or a result, ready for a structured clone, which alone would turn a `Buffer` into bytes. */
export interface Parcel {
  readonly values: unknown[];
  /** Which of `values` were `Buffer`s. */
  readonly buffers: number[];
}

/** A browser has none, or a stand-in that shares no pool. */
const hasBuffers = typeof Buffer === 'function' && builtin('util') !== undefined;

function coversItsBuffer(view: ArrayBufferView): boolean {
  return view.byteLength === view.buffer.byteLength;
}

/** Node 20 lacks this check, and copies its pool by itself. */
let untransferable: { isMarkedAsUntransferable?(item: unknown): boolean } | undefined;

/** Leaves out what must be copied: shared memory, a part of a buffer, and Node's pool of small buffers. */
export function transferList(items: readonly unknown[] | undefined): ArrayBuffer[] {
  const list: unknown[] = [];
  for (let index = 0; items && index < items.length; index++) {
    const each = items[index];
    if (ArrayBuffer.isView(each) && !coversItsBuffer(each)) continue;
    const item = ArrayBuffer.isView(each) ? each.buffer : each;
    untransferable ??= builtin('worker_threads') as object | undefined;
    if (!isShared(item) && !untransferable?.isMarkedAsUntransferable?.(item)) list.push(item);
  }
  return (list.length > 1 ? [...new Set(list)] : list) as ArrayBuffer[];
}

export function buffersAmong(values: readonly unknown[]): number[] {
  const buffers: number[] = [];
  for (let index = 0; hasBuffers && index < values.length; index++) {
    if (ArrayBuffer.isView(values[index]) && Buffer.isBuffer(values[index])) buffers.push(index);
  }
  return buffers;
}

function mayHaveNeighbours(value: unknown): boolean {
  return ArrayBuffer.isView(value) ? !coversItsBuffer(value) : isObject(value);
}

/** Throws what a getter in the values throws. */
export function wrapValues(source: readonly unknown[], transfer: readonly unknown[] = []): Parcel {
  // The first test lets a build for browsers drop the trimmer.
  if (typeof Buffer === 'function' && hasBuffers && source.some(mayHaveNeighbours)) {
    return { values: new BufferTrimmer(transfer).trim(source), buffers: buffersAmong(source) };
  }
  return { values: [...source], buffers: buffersAmong(source) };
}

/** A structured clone in which a `Buffer`, at any depth, is a `Uint8Array` of its own bytes. */
export function cloneValue(value: unknown): unknown {
  return structuredClone(wrapValues([value]).values[0]);
}

export function unwrapValues({ values, buffers }: Parcel): unknown[] {
  for (const index of buffers) Object.setPrototypeOf(values[index], Buffer.prototype);
  return values;
}

/** V8 quotes a function's source, which has a brace or an arrow, and gives only the class of anything else. */
function isAboutFunction(message: string): boolean {
  return message.endsWith(' could not be cloned.') && /^(?!Symbol\().*(\{|=>|Function object)/s.test(message);
}

function reasonFor(cause: unknown): string {
  if (cause instanceof RangeError) return `it is too large or too deep (${cause.message})`;
  const message = messageOf(cause);
  if (!isAboutFunction(message)) return message;
  return `${message} A function crosses only as an argument itself, wrapped in callback().`;
}

/** `what` is the subject of the message, such as "The result of 'resize'". */
export function dataError(what: string, cause: unknown): TaskDataError {
  return new TaskDataError(`${what} cannot cross threads: ${reasonFor(cause)}`, { cause });
}

/** Gives values as they would arrive on another thread. It throws what `dataError` explains. */
export function copyValues(values: readonly unknown[], items?: readonly unknown[]): unknown[] {
  if (!items && values.every((value) => typeof value === 'number' || typeof value === 'string')) {
    return [...values];
  }
  const transfer = transferList(items);
  return unwrapValues(structuredClone(wrapValues(values, transfer), { transfer }));
}
