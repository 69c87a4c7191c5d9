import { isDense, isEmptyRecord, kindOf, type ValueKind } from '@threadmill/core/internal';
import * as tag from './format.js';
import { byteLengthOf, isResizable, ownData, unbox, viewParts } from './intrinsics.js';
import { SeenObjects } from './seen-objects.js';
import { Shape, ShapeCache, slotOf } from './shape.js';
import { Writer } from './writer.js';

/** Well within any thread's stack, for the reader too. */
const MAX_DEPTH = 256;
/** From here on, an array of fractions is worth a loop of its own. */
const MANY_FLOATS = 16;
const SAMPLE = 256;

const isFraction = (value: unknown): boolean => typeof value === 'number' && (value | 0) !== value;

/**
 * Writes values into a buffer so that they are read back exactly as `structuredClone` would give them, but
 * for `Buffer`s, which go as `wrapValues` has them. It declines what it cannot be sure of, and never throws.
 */
export class Encoder {
  readonly #out: Writer;
  readonly #seen = new SeenObjects();
  readonly #shapes = new ShapeCache();
  #message = 0;
  #recordCount = 0;
  /** A getter may call back in, and must not write over the message that is being made. */
  #writing = false;
  #list: readonly unknown[] | undefined;

  constructor(buffer: ArrayBufferLike) {
    this.#out = new Writer(buffer);
  }

  /** Writes a count, then the values. Returns where they end, or -1 if they are declined or pass `limit`. */
  writeList(values: readonly unknown[], start: number, limit: number): number {
    return values.length > 255 ? -1 : this.#write(values, undefined, start, limit);
  }

  writeOne(value: unknown, start: number, limit: number): number {
    return this.#write(undefined, value, start, limit);
  }

  /** Writes a list of any size up to `ceiling` at the start of a buffer of its own, which may be much longer. */
  writeApart(values: readonly unknown[], ceiling: number): Uint8Array<ArrayBuffer> | undefined {
    if (this.#writing) return undefined;
    const take = this.#out.allowGrowth(ceiling);
    return take(this.writeList(values, 0, ceiling));
  }

  #write(list: readonly unknown[] | undefined, one: unknown, start: number, limit: number): number {
    const out = this.#out;
    if (this.#writing || !out.open(start, limit)) return -1;
    this.#writing = true;
    this.#list = list;
    let written: boolean;
    try {
      written = list ? out.byte(list.length) : this.#value(one, 0);
      for (let index = 0; written && list && index < list.length; index++)
        written = this.#value(list[index], 0);
    } catch {
      // A getter threw, or a buffer is shared or detached. The structured clone gives the verdict.
      written = false;
    }
    if (this.#seen.count > 0) {
      this.#seen.clear();
      if (this.#recordCount > 0) this.#message++;
      this.#recordCount = 0;
    }
    this.#writing = false;
    this.#list = undefined;
    return written ? out.at : -1;
  }

  #value(value: unknown, depth: number): boolean {
    const out = this.#out;
    if (!out.fits(0)) return false;
    if (typeof value === 'number') {
      return (value | 0) === value && (value !== 0 || 1 / value > 0)
        ? out.int(tag.INT, value)
        : out.float(tag.FLOAT, value);
    }
    if (typeof value === 'string') return out.string(value);
    if (typeof value === 'object')
      return value === null ? out.byte(tag.NULL) : this.#object(value, depth + 1);
    if (typeof value === 'boolean') return out.byte(value ? tag.TRUE : tag.FALSE);
    if (value === undefined) return out.byte(tag.UNDEFINED);
    return typeof value === 'bigint' && out.bigint(value);
  }

  #object(value: object, depth: number): boolean {
    const earlier = this.#seen.indexOrAdd(value);
    if (earlier >= 0) return this.#out.int(tag.REPEAT, earlier);
    if (depth > MAX_DEPTH) return false;
    const kind = kindOf(value);
    if (kind === 'record') return this.#record(value as Record<string, unknown>, depth);
    return kind === 'array' ? this.#array(value as unknown[], depth) : this.#builtIn(kind, value, depth);
  }

  #builtIn(kind: ValueKind, value: object, depth: number): boolean {
    const out = this.#out;
    switch (kind) {
      case 'date':
        return out.float(tag.DATE, Date.prototype.getTime.call(value));
      case 'map': {
        const items: unknown[] = [];
        Map.prototype.forEach.call(value, (item, key) => items.push(key, item));
        return out.int(tag.MAP, items.length / 2) && this.#items(items, items.length, depth);
      }
      case 'set': {
        const items = [...Set.prototype.values.call(value)];
        return out.int(tag.SET, items.length) && this.#items(items, items.length, depth);
      }
      case 'view':
        return this.#view(value, depth);
      case 'bytes':
        return (
          !isResizable(value) &&
          out.block(tag.ARRAY_BUFFER, new Uint8Array(value as ArrayBuffer), byteLengthOf(value))
        );
      case 'regexp': {
        // A copy has the true source and flags, whatever the original's properties say.
        const { source, flags } = new RegExp(value as RegExp);
        return out.byte(tag.REGEXP) && out.string(source) && out.string(flags);
      }
      case 'boxed':
        return out.byte(tag.BOXED) && this.#value(unbox(value), depth);
      case 'error':
        return this.#error(value as Error, depth);
      default:
        return false;
    }
  }

  #record(record: Record<string, unknown>, depth: number): boolean {
    const keys = Object.keys(record);
    if ((keys.length === 0 && !isEmptyRecord(record)) || !this.#keys(keys)) return false;
    let count = 0;
    // V8 reads a property fastest inside `for in`, where it also folds away this spelling of `hasOwn`. A key is
    // missing from the loop if a getter has deleted it.
    for (const key in record) {
      if (count === keys.length) break;
      if (key !== keys[count++] || !Object.prototype.hasOwnProperty.call(record, key)) return false;
      if (!this.#value(record[key], depth)) return false;
    }
    return count === keys.length;
  }

  #keys(keys: string[]): boolean {
    const out = this.#out;
    let shape = this.#shapes.find(keys);
    if (shape?.message === this.#message) return out.int(tag.LIKE_RECORD, shape.index);
    const slot = shape?.slot ?? slotOf(keys);
    out.byte(tag.RECORD);
    const start = out.at + 1;
    if (shape) {
      if (!out.fits(shape.size)) return false;
      out.byte(slot);
      shape.writeTo(out.view, start);
      out.at += shape.size;
    } else {
      out.int(slot, keys.length);
      for (const key of keys) if (!out.string(key)) return false;
      shape = this.#shapes.add(new Shape(slot, keys, out.view, start, out.at));
    }
    shape.message = this.#message;
    shape.index = this.#recordCount++;
    return true;
  }

  #array(array: unknown[], depth: number): boolean {
    const out = this.#out;
    const { length } = array;
    if (!out.couldFit(length)) return false;
    if (!isDense(array)) {
      const keys = Object.keys(array);
      out.int(tag.KEYED_ARRAY, keys.length);
      const write = (key: string): boolean =>
        Object.hasOwn(array, key) && out.string(key) && this.#value(array[key as never], depth);
      return this.#value(length, depth) && keys.every(write);
    }
    if (
      length >= MANY_FLOATS &&
      (isFraction(array[1]) || isFraction(array[length - 1])) &&
      out.floats(array, length)
    )
      return true;
    return out.int(tag.ARRAY, length) && this.#items(array, length, depth);
  }

  #items(items: readonly unknown[], count: number, depth: number): boolean {
    const out = this.#out;
    const start = out.at;
    for (let index = 0; index < count; index++) {
      // Give up early on what is plainly too large, judging by the items so far.
      if (index === SAMPLE && !out.couldFit(((out.at - start) / SAMPLE) * (count - SAMPLE) * 0.8))
        return false;
      const item = items[index];
      // A getter may have taken it out.
      if ((item === undefined && !(index in items)) || !this.#value(item, depth)) return false;
    }
    return true;
  }

  #view(view: object, depth: number): boolean {
    const out = this.#out;
    const { type, buffer, offset, length } = viewParts(view);
    const isBuffer = type === 0 && view instanceof Buffer;
    const staysBuffer = isBuffer && (depth === 1 || !!this.#list?.includes(view));
    if (isBuffer && length < byteLengthOf(buffer)) {
      return out.block(tag.OWN_BYTES, view, length) && this.#value(staysBuffer, depth);
    }
    if (type < 0) return false;
    out.int(tag.VIEW, staysBuffer ? tag.NODE_BUFFER : type);
    return this.#value(buffer, depth) && this.#value(offset, depth) && this.#value(length, depth);
  }

  #error(error: Error, depth: number): boolean {
    const name = `${error.name}`;
    const type = tag.ERROR_TYPES.findIndex((each) => each.name === name);
    const [message, cause] = [ownData(error, 'message'), ownData(error, 'cause')];
    const { stack } = error;
    const items = [
      message && `${message.value}`,
      typeof stack === 'string' ? stack : undefined,
      !!cause,
      cause?.value,
    ];
    return this.#out.int(tag.ERROR, Math.max(type, 0)) && this.#items(items, cause ? 4 : 3, depth);
  }
}
