import { messageOf } from '../support/checks.js';
import { TaskDataError } from '../support/errors.js';
import { builtin } from '../support/host.js';

/** Arguments or a result, ready for a structured clone, which alone would turn a `Buffer` into bytes. */
export interface Parcel {
  readonly values: unknown[];
  /** Which of `values` were `Buffer`s. */
  readonly buffers: number[];
}

function coversItsBuffer(view: ArrayBufferView): boolean {
  return view.byteLength === view.buffer.byteLength;
}

/** Leaves out what must be copied: shared memory, a part of a buffer, and Node's pool of small buffers. */
export function transferList(items: readonly unknown[] | undefined): ArrayBuffer[] {
  if (!items?.length) return [];
  // Node 20 lacks this check, and copies its pool by itself.
  const host = builtin('worker_threads') as { isMarkedAsUntransferable?(item: unknown): boolean } | undefined;
  const list = new Set<unknown>();
  for (const each of items) {
    if (ArrayBuffer.isView(each) && !coversItsBuffer(each)) continue;
    const item = ArrayBuffer.isView(each) ? each.buffer : each;
    if (!(item instanceof SharedArrayBuffer) && !host?.isMarkedAsUntransferable?.(item)) list.add(item);
  }
  return [...list] as ArrayBuffer[];
}

export function wrapValues(source: readonly unknown[], transfer: readonly unknown[] = []): Parcel {
  const values = [...source];
  const buffers: number[] = [];
  for (let index = 0; index < source.length; index++) {
    const value = source[index];
    if (!globalThis.Buffer?.isBuffer(value)) continue;
    buffers.push(index);
    if (coversItsBuffer(value) || value.buffer instanceof SharedArrayBuffer) continue;
    // A slice takes only its own bytes along, not its neighbours'.
    if (transfer.includes(value.buffer) && value.buffer.byteLength > Buffer.poolSize) continue;
    const first = source.indexOf(value);
    values[index] = first < index ? values[first] : new Uint8Array(value);
  }
  return { values, buffers };
}

export function unwrapValues({ values, buffers }: Parcel): unknown[] {
  for (const index of buffers) Object.setPrototypeOf(values[index], Buffer.prototype);
  return values;
}

/** `what` is the subject of the message, such as "The result of 'resize'". */
export function dataError(what: string, cause: unknown): TaskDataError {
  const why =
    cause instanceof RangeError ? `it is too large or too deep (${cause.message})` : messageOf(cause);
  return new TaskDataError(`${what} cannot cross threads: ${why}`, { cause });
}

/** Gives values as they would arrive on another thread. */
export function copyValues(what: string, values: readonly unknown[], items?: readonly unknown[]): unknown[] {
  if (!items && values.every((value) => typeof value === 'number' || typeof value === 'string')) {
    return [...values];
  }
  try {
    const transfer = transferList(items);
    return unwrapValues(structuredClone(wrapValues(values, transfer), { transfer }));
  } catch (error) {
    throw dataError(what, error);
  }
}
