import * as tag from './format.js';
import { newShapeCache, Shape } from './shape.js';

/** Scratch space for each length of short string. */
const CODES = Array.from({ length: tag.SHORT_STRING_LENGTH + 1 }, (_, length) =>
  Array.from({ length }, () => 0),
);

/** Reads what `Encoder` wrote. Nothing that it returns refers to the shared memory. */
export class Decoder {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  #at = 0;
  readonly #seen: unknown[] = [];
  #seenCount = 0;
  readonly #shapes = newShapeCache();

  constructor(buffer: SharedArrayBuffer) {
    this.#bytes = Buffer.from(buffer);
    this.#view = new DataView(buffer);
  }

  readList(start: number): unknown[] {
    const count = this.#bytes[start] as number;
    this.#at = start + 1;
    const values = count === 1 ? [this.#value()] : this.#fill([], count);
    this.#forget();
    return values;
  }

  readOne(start: number): unknown {
    this.#at = start;
    const value = this.#value();
    this.#forget();
    return value;
  }

  #forget(): void {
    while (this.#seenCount > 0) this.#seen[--this.#seenCount] = undefined;
  }

  #remember<T>(value: T): T {
    return (this.#seen[this.#seenCount++] = value);
  }

  #int(): number {
    return this.#view.getInt32((this.#at += 4) - 4, true);
  }

  #float(): number {
    return this.#view.getFloat64((this.#at += 8) - 8, true);
  }

  #value(): unknown {
    const kind = this.#bytes[this.#at++];
    switch (kind) {
      case tag.INT:
        return this.#int();
      case tag.FLOAT:
        return this.#float();
      case tag.SHORT_STRING:
        return this.#shortString();
      case tag.OBJECT:
        return this.#record();
      case tag.ARRAY:
        return this.#fill(this.#remember([]), this.#int());
      case tag.UNDEFINED:
        return undefined;
      case tag.NULL:
        return null;
      case tag.FALSE:
        return false;
      case tag.TRUE:
        return true;
      default:
        return this.#rareValue(kind);
    }
  }

  #rareValue(kind: number | undefined): unknown {
    switch (kind) {
      case tag.LATIN1:
      case tag.UTF16: {
        const size = this.#int();
        const start = kind === tag.UTF16 ? tag.align(this.#at) : this.#at;
        return this.#bytes.toString(
          kind === tag.UTF16 ? 'utf16le' : 'latin1',
          start,
          (this.#at = start + size),
        );
      }
      case tag.BIGINT:
        return this.#view.getBigInt64((this.#at += 8) - 8, true);
      case tag.DATE:
        return this.#remember(new Date(this.#float()));
      case tag.REPEAT:
        return this.#seen[this.#int()];
      case tag.MAP: {
        const map = this.#remember(new Map<unknown, unknown>());
        for (let count = this.#int(); count > 0; count--) map.set(this.#value(), this.#value());
        return map;
      }
      case tag.SET: {
        const set = this.#remember(new Set<unknown>());
        for (let count = this.#int(); count > 0; count--) set.add(this.#value());
        return set;
      }
      case tag.BYTES:
        return this.#memoryView();
      default:
        throw new Error(`Shared memory is corrupt: tag ${kind} at ${this.#at - 1}`);
    }
  }

  #fill(items: unknown[], count: number): unknown[] {
    for (let index = 0; index < count; index++) items.push(this.#value());
    return items;
  }

  #shortString(): string {
    const bytes = this.#bytes;
    const start = this.#at + 1;
    const codes = CODES[bytes[start - 1]!]!;
    for (let index = 0; index < codes.length; index++) codes[index] = bytes[start + index]!;
    this.#at = start + codes.length;
    return String.fromCharCode.apply(null, codes);
  }

  #record(): object {
    const record = this.#remember<Record<string, unknown>>({});
    const slot = this.#bytes[this.#at++]!;
    const known = this.#shapes[slot];
    if (!known?.isAt(this.#view, this.#at)) return this.#recordOfNewShape(record, slot);
    this.#at += known.size;
    const { keys } = known;
    for (let index = 0; index < keys.length; index++) record[keys[index]!] = this.#value();
    return record;
  }

  #recordOfNewShape(record: Record<string, unknown>, slot: number): object {
    const start = this.#at;
    const keys = this.#fill([], this.#int()) as string[];
    const end = this.#at;
    let assignable = true;
    for (const key of keys) {
      const value = this.#value();
      if (!(key in Object.prototype)) {
        record[key] = value;
        continue;
      }
      // Assigning to such a key, `__proto__` for one, may not make a property.
      assignable = false;
      Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
    }
    if (assignable) this.#shapes[slot] = Shape.of(keys, this.#view, start, end) ?? this.#shapes[slot];
    return record;
  }

  #memoryView(): ArrayBufferView {
    const type = tag.VIEW_TYPES[this.#bytes[this.#at++]!];
    const size = this.#int();
    const start = tag.align(this.#at);
    this.#at = start + size;
    const copy = Buffer.allocUnsafeSlow(size);
    copy.set(new Uint8Array(this.#bytes.buffer, start, size));
    return type ? new type(copy.buffer) : copy;
  }
}
