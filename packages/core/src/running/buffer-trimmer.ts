import { define, isObject } from '../support/objects.js';
import { isClonedAsRecord, isDense, kindOf } from './value-kind.js';

type Fields = Record<string, unknown>;

/** Goes by the tag, since the class may be another realm's, or missing from a browser's page. */
export function isShared(buffer: unknown): boolean {
  return Object.prototype.toString.call(buffer) === '[object SharedArrayBuffer]';
}

/** Whether a clone would take along bytes that are not the `Buffer`'s own, such as the rest of Node's pool. */
function hasNeighbours(bytes: Buffer, transfer: readonly unknown[]): boolean {
  const { buffer } = bytes;
  if (bytes.byteLength === buffer.byteLength || isShared(buffer)) return false;
  return !(transfer.includes(buffer) && buffer.byteLength > Buffer.poolSize);
}

const hasKeys = (record: object): boolean => Object.keys(record).length > 0;

function pushed<T>(list: T[], item: T): T {
  list.push(item);
  return item;
}

/** The parts of an error that a clone reads, of which only the cause is enumerable. */
function copyError(error: Error, cause: object): Fields {
  const message = Object.getOwnPropertyDescriptor(error, 'message');
  return Object.defineProperties(Object.assign(new Error(), { cause }), {
    name: { value: error.name },
    stack: { value: error.stack },
    ...(message && { message: { ...message, enumerable: false } }),
  }) as object as Fields;
}

function copyKeyedArray(array: unknown[]): Fields {
  const copy = new Array(array.length) as object as Fields;
  for (const [key, value] of Object.entries(array)) define(copy, key, value);
  return copy;
}

/**
 * Copies values so that they clone as they did, except that each `Buffer` in them has only its own bytes.
 * Containers are copied whether or not they hold one: looking first would run their getters a second time.
 */
export class BufferTrimmer {
  readonly #transfer: readonly unknown[];
  readonly #copies = new Map<object, object>();
  #verdicts: Map<unknown, boolean> | undefined;
  // Copies that still hold the original's parts. Lists, since values can be deeper than the stack.
  readonly #lists: unknown[][] = [];
  readonly #records: Fields[] = [];
  readonly #others: (() => void)[] = [];

  constructor(transfer: readonly unknown[]) {
    this.#transfer = transfer;
  }

  trim(values: readonly unknown[]): unknown[] {
    const result = values.map((value) => this.#replace(value));
    for (;;) {
      if (this.#records.length > 0) this.#finishRecord(this.#records.pop()!);
      else if (this.#lists.length > 0) this.#finishList(this.#lists.pop()!);
      else if (this.#others.length > 0) this.#others.pop()!();
      else return result;
    }
  }

  #finishRecord(record: Fields): void {
    for (const key in record) {
      const field = record[key];
      if (isObject(field) && Object.prototype.hasOwnProperty.call(record, key))
        record[key] = this.#replace(field);
    }
  }

  #finishList(items: unknown[]): void {
    for (let index = 0; index < items.length; index++) {
      if (isObject(items[index])) items[index] = this.#replace(items[index]);
    }
  }

  #replace(value: unknown): unknown {
    if (!isObject(value)) return value;
    let copy = this.#copies.get(value);
    if (!copy) this.#copies.set(value, (copy = this.#copy(value)));
    return copy;
  }

  #copy(value: object): object {
    switch (kindOf(value)) {
      case 'view':
        return Buffer.isBuffer(value) && hasNeighbours(value, this.#transfer) ? new Uint8Array(value) : value;
      case 'record':
        return hasKeys(value) ? pushed(this.#records, { ...value }) : value;
      case 'array': {
        const array = value as unknown[];
        if (!isDense(array)) return pushed(this.#records, copyKeyedArray(array));
        return pushed(this.#lists, Array.prototype.toSpliced.call(array, 0, 0));
      }
      case 'map': {
        const copy = new Map<unknown, unknown>();
        const entries = [...Map.prototype.entries.call(value)];
        this.#others.push(() =>
          entries.forEach(([key, item]) => copy.set(this.#replace(key), this.#replace(item))),
        );
        return copy;
      }
      case 'set': {
        const copy = new Set<unknown>();
        const items = [...Set.prototype.values.call(value)];
        this.#others.push(() => items.forEach((item) => copy.add(this.#replace(item))));
        return copy;
      }
      case 'error': {
        const cause: unknown = Object.getOwnPropertyDescriptor(value, 'cause')?.value;
        return isObject(cause) ? pushed(this.#records, copyError(value as Error, cause)) : value;
      }
      case 'other':
        return hasKeys(value) && this.#isRecordAfterAll(value) ? pushed(this.#records, { ...value }) : value;
      default:
        return value;
    }
  }

  /** Some of the host's classes, `EventTarget` for one, are cloned like any other. One instance speaks for all. */
  #isRecordAfterAll(value: object): boolean {
    const verdicts = (this.#verdicts ??= new Map());
    const prototype: unknown = Object.getPrototypeOf(value);
    if (!verdicts.has(prototype)) verdicts.set(prototype, isClonedAsRecord(value));
    return verdicts.get(prototype)!;
  }
}
