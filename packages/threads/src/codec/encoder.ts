import * as tag from './format.js';
import { newShapeCache, Shape, slotOf } from './shape.js';

const { isProxy, isSharedArrayBuffer } = process.getBuiltinModule('node:util').types;
const { hasOwnProperty } = Object.prototype;

/** Past these, `postMessage` is the faster way, and the safer one for the stack. */
const MAX_DEPTH = 48;
const MAX_ITEMS = 4096;
/** Up to here, finding a repeat by scanning beats keeping a map. */
const SCANNED_OBJECTS = 16;
/** Room for any value's fixed part, so that only long strings and bytes need a check of their own. */
const HEADROOM = 32;
const VIEW_PROTOTYPES: readonly unknown[] = tag.VIEW_TYPES.map((type) => type.prototype);

/**
 * Writes values into shared memory so that they are read back exactly as `structuredClone` would give
 * them. It declines anything for which it cannot be sure of that, and never throws.
 */
export class Encoder {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  #at = 0;
  #limit = 0;
  readonly #seen: (object | undefined)[] = [];
  #seenCount = 0;
  readonly #shapes = newShapeCache();
  #seenIndex: Map<object | undefined, number> | undefined;
  /** Views and their buffers. One that appears twice would lose its sharing here. */
  #memory: Set<object> | undefined;

  constructor(buffer: SharedArrayBuffer) {
    this.#bytes = Buffer.from(buffer);
    this.#view = new DataView(buffer);
  }

  /** Writes a count, then the values. Returns where they end, or -1 if they are declined or pass `limit`. */
  writeList(values: readonly unknown[], start: number, limit: number): number {
    if (values.length > 255) return -1;
    this.#bytes[start] = values.length;
    this.#at = start + 1;
    this.#limit = limit - HEADROOM;
    let fits = true;
    for (let index = 0; fits && index < values.length; index++) fits = this.#root(values[index]);
    return this.#finish(fits);
  }

  writeOne(value: unknown, start: number, limit: number): number {
    this.#at = start;
    this.#limit = limit - HEADROOM;
    return this.#finish(this.#root(value));
  }

  #root(value: unknown): boolean {
    try {
      return this.#value(value, 0);
    } catch {
      // A getter threw, or an object only poses as a Map or Date. `postMessage` gives the verdict.
      return false;
    }
  }

  #finish(fits: boolean): number {
    while (this.#seenCount > 0) this.#seen[--this.#seenCount] = undefined;
    this.#seenIndex = this.#memory = undefined;
    return fits ? this.#at : -1;
  }

  #value(value: unknown, depth: number): boolean {
    if (this.#at > this.#limit) return false;
    if (typeof value === 'number') {
      return (value | 0) === value && (value !== 0 || 1 / value > 0)
        ? this.#int(tag.INT, value)
        : this.#float(tag.FLOAT, value);
    }
    if (typeof value === 'string') return this.#string(value);
    if (typeof value === 'object') return value === null ? this.#bare(tag.NULL) : this.#object(value, depth);
    if (typeof value === 'boolean') return this.#bare(value ? tag.TRUE : tag.FALSE);
    if (value === undefined) return this.#bare(tag.UNDEFINED);
    if (typeof value !== 'bigint' || BigInt.asIntN(64, value) !== value) return false;
    this.#bytes[this.#at] = tag.BIGINT;
    this.#view.setBigInt64(this.#at + 1, value, true);
    this.#at += 9;
    return true;
  }

  #bare(kind: number): true {
    this.#bytes[this.#at++] = kind;
    return true;
  }

  #int(kind: number, value: number): true {
    this.#bytes[this.#at] = kind;
    this.#view.setInt32(this.#at + 1, value, true);
    this.#at += 5;
    return true;
  }

  #float(kind: number, value: number): true {
    this.#bytes[this.#at] = kind;
    this.#view.setFloat64(this.#at + 1, value, true);
    this.#at += 9;
    return true;
  }

  #string(text: string): boolean {
    const { length } = text;
    if (this.#at + length > this.#limit) return false;
    if (length > tag.SHORT_STRING_LENGTH) return this.#longString(text, tag.BEYOND_LATIN1.test(text));
    const bytes = this.#bytes;
    const start = this.#at + 2;
    let union = 0;
    for (let index = 0; index < length; index++) union |= bytes[start + index] = text.charCodeAt(index);
    if (union > 0xff) return this.#longString(text, true);
    bytes[start - 2] = tag.SHORT_STRING;
    bytes[start - 1] = length;
    this.#at = start + length;
    return true;
  }

  #longString(text: string, wide: boolean): boolean {
    const size = wide ? 2 * text.length : text.length;
    if (this.#at + size > this.#limit) return false;
    this.#int(wide ? tag.UTF16 : tag.LATIN1, size);
    if (wide) this.#at = tag.align(this.#at);
    this.#at += this.#bytes.write(text, this.#at, size, wide ? 'utf16le' : 'latin1');
    return true;
  }

  #object(value: object, depth: number): boolean {
    if (depth > MAX_DEPTH || isProxy(value)) return false;
    const type: unknown = Object.getPrototypeOf(value);
    if (type !== Object.prototype && ArrayBuffer.isView(value)) return this.#memoryView(value, type, depth);
    const earlier = this.#indexOrRemember(value);
    if (earlier >= 0) return this.#int(tag.REPEAT, earlier);
    if (Array.isArray(value)) return this.#array(value, depth + 1);
    if (type === Object.prototype) return this.#record(value as Record<string, unknown>, depth + 1);
    if (type === Date.prototype) return this.#float(tag.DATE, Date.prototype.getTime.call(value));
    if (type === Set.prototype) return this.#items(tag.SET, [...Set.prototype.values.call(value)], depth + 1);
    return type === Map.prototype && this.#map(value as Map<unknown, unknown>, depth + 1);
  }

  #indexOrRemember(value: object): number {
    const seen = this.#seen;
    const count = this.#seenCount;
    if (count <= SCANNED_OBJECTS) {
      for (let index = 0; index < count; index++) if (seen[index] === value) return index;
    } else {
      this.#seenIndex ??= new Map(seen.slice(0, count).map((each, index) => [each, index]));
      const index = this.#seenIndex.get(value);
      if (index !== undefined) return index;
      this.#seenIndex.set(value, count);
    }
    seen[this.#seenCount++] = value;
    return -1;
  }

  #record(record: Record<string, unknown>, depth: number): boolean {
    const keys = Object.keys(record);
    // An `arguments` object passes for plain, but cannot be cloned.
    if (keys.length > MAX_ITEMS || ((keys[0] ?? '0') === '0' && Symbol.iterator in record)) return false;
    if (!this.#keys(keys)) return false;
    let count = 0;
    // V8 reads a property fastest inside `for in`. A key is missing from it if a getter has deleted it.
    for (const key in record) {
      if (count === keys.length) break;
      if (key !== keys[count++] || !hasOwnProperty.call(record, key)) return false;
      if (!this.#value(record[key], depth)) return false;
    }
    return count === keys.length;
  }

  #keys(keys: string[]): boolean {
    const slot = slotOf(keys);
    const known = this.#shapes[slot];
    this.#bare(tag.OBJECT);
    this.#bare(slot);
    const start = this.#at;
    if (known?.hasKeys(keys) && start + known.size <= this.#limit) {
      known.writeTo(this.#view, start);
      this.#at += known.size;
      return true;
    }
    this.#view.setInt32(start, keys.length, true);
    this.#at += 4;
    for (const key of keys) if (!this.#string(key)) return false;
    this.#shapes[slot] = Shape.of(keys, this.#view, start, this.#at) ?? known;
    return true;
  }

  #array(array: unknown[], depth: number): boolean {
    const { length } = array;
    if (length > MAX_ITEMS) return false;
    // Index keys come first, so this rules out both holes and named properties.
    const keys = Object.keys(array);
    if (keys.length !== length || (length > 0 && keys[length - 1] !== String(length - 1))) return false;
    return this.#items(tag.ARRAY, array, depth);
  }

  #items(kind: number, items: unknown[], depth: number): boolean {
    const { length } = items;
    if (length > MAX_ITEMS) return false;
    this.#int(kind, length);
    for (let index = 0; index < length; index++) if (!this.#value(items[index], depth)) return false;
    return true;
  }

  #map(map: Map<unknown, unknown>, depth: number): boolean {
    const { size } = map;
    if (size > MAX_ITEMS) return false;
    this.#int(tag.MAP, size);
    let count = 0;
    for (const [key, value] of Map.prototype.entries.call(map)) {
      if (++count > size || !this.#value(key, depth) || !this.#value(value, depth)) return false;
    }
    return count === size;
  }

  #memoryView(view: ArrayBufferView, type: unknown, depth: number): boolean {
    const { buffer, byteLength } = view;
    const isBuffer = type === Buffer.prototype;
    const kind = !isBuffer ? VIEW_PROTOTYPES.indexOf(type) : depth === 0 ? tag.NODE_BUFFER : 0;
    // An empty view may be a detached one.
    if (kind < 0 || byteLength === 0 || this.#at + byteLength > this.#limit) return false;
    if (isSharedArrayBuffer(buffer) || (buffer as { resizable?: boolean }).resizable) return false;
    // A clone takes the whole of a view's buffer along. Only a `Buffer` at the top is known to need no more.
    const whole = byteLength === buffer.byteLength;
    if (!whole && kind !== tag.NODE_BUFFER) return false;
    const identity = whole ? buffer : view;
    if ((this.#memory ??= new Set()).has(identity)) return false;
    this.#memory.add(identity);
    this.#bare(tag.BYTES);
    this.#int(kind, byteLength);
    const start = tag.align(this.#at);
    this.#bytes.set(new Uint8Array(buffer, view.byteOffset, byteLength), start);
    this.#at = start + byteLength;
    return true;
  }
}
