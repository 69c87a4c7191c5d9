import { define, withoutFrames } from '@threadmill/core/internal';
import * as tag from './format.js';
import { Reader } from './reader.js';
import { compileMaker, Shape, ShapeCache } from './shape.js';

/** Compiling a shape costs about as much as making this many of its records by hand. */
const USES_BEFORE_COMPILING = 500;

/** One for all decoders, so that a thread compiles each shape once. */
const shapes = new ShapeCache();

/** Reads what `Encoder` wrote. Nothing that it returns refers to the buffer. */
export class Decoder {
  readonly #in: Reader;
  /** This message's objects, and the shapes of its `RECORD`s, in order of appearance. */
  #seen: unknown[] = [];
  #seenCount = 0;
  readonly #met: (Shape | undefined)[] = [];
  #metCount = 0;

  constructor(buffer: ArrayBufferLike) {
    this.#in = new Reader(buffer);
  }

  readList(start: number): unknown[] {
    this.#in.at = start;
    try {
      const count = this.#in.byte();
      return count === 1 ? [this.#value()] : this.#fill(new Array(count));
    } finally {
      if (this.#seenCount + this.#metCount > 0) this.#forget();
    }
  }

  readOne(start: number): unknown {
    this.#in.at = start;
    try {
      return this.#value();
    } finally {
      if (this.#seenCount + this.#metCount > 0) this.#forget();
    }
  }

  #forget(): void {
    // A big message's table is let go, so that an idle thread does not keep it.
    if (this.#seenCount > 64) [this.#seen, this.#seenCount] = [[], 0];
    while (this.#seenCount > 0) this.#seen[--this.#seenCount] = undefined;
    while (this.#metCount > 0) this.#met[--this.#metCount] = undefined;
  }

  readonly #remember = <T>(value: T): T => (this.#seen[this.#seenCount++] = value);

  readonly #value = (): unknown => {
    const input = this.#in;
    const kind = input.byte();
    switch (kind) {
      case tag.INT:
        return input.int();
      case tag.FLOAT:
        return input.float();
      case tag.SHORT_STRING:
        return input.shortString();
      case tag.LIKE_RECORD:
        return this.#record(this.#met[input.int()]!);
      case tag.RECORD:
        return this.#record((this.#met[this.#metCount++] = this.#shape()));
      case tag.ARRAY:
        return this.#fill(this.#remember(new Array(input.int())));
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
  };

  #rareValue(kind: number): unknown {
    const input = this.#in;
    switch (kind) {
      case tag.LATIN1:
        return input.longString('latin1');
      case tag.UTF16:
        return input.longString('utf16le');
      case tag.BIGINT:
        return input.bigint();
      case tag.HUGE_BIGINT:
        return BigInt(this.#value() as string);
      case tag.REPEAT:
        return this.#seen[input.int()];
      case tag.FLOATS:
        return this.#remember(input.floats());
      case tag.KEYED_ARRAY: {
        let count = input.int();
        const array = this.#remember(new Array(this.#value() as number));
        for (; count > 0; count--) define(array, this.#value() as string, this.#value(), true);
        return array;
      }
      case tag.MAP: {
        const map = this.#remember(new Map<unknown, unknown>());
        for (let count = input.int(); count > 0; count--) map.set(this.#value(), this.#value());
        return map;
      }
      case tag.SET: {
        const set = this.#remember(new Set<unknown>());
        for (let count = input.int(); count > 0; count--) set.add(this.#value());
        return set;
      }
      case tag.DATE:
        return this.#remember(new Date(input.float()));
      case tag.REGEXP:
        return this.#remember(new RegExp(this.#value() as string, this.#value() as string));
      case tag.BOXED:
        return this.#remember(Object(this.#value()));
      case tag.ERROR:
        return this.#error();
      case tag.ARRAY_BUFFER:
        return this.#remember(input.block().buffer);
      case tag.OWN_BYTES: {
        const bytes = input.block();
        return this.#remember(this.#value() ? Buffer.from(bytes.buffer) : bytes);
      }
      case tag.VIEW:
        return this.#view();
      default:
        throw new Error(`The message is corrupt: tag ${kind} at ${input.at - 1}`);
    }
  }

  #fill(items: unknown[]): unknown[] {
    for (let index = 0; index < items.length; index++) items[index] = this.#value();
    return items;
  }

  #shape(): Shape {
    const input = this.#in;
    const slot = input.byte();
    const start = input.at;
    const known = shapes.at(slot);
    for (let way = 0; way < known.length; way++) {
      const shape = known[way]!;
      if (!input.has(shape.size) || !shape.isAt(input.view, start)) continue;
      input.at += shape.size;
      return shape;
    }
    const keys = this.#fill(new Array(input.int())) as string[];
    return shapes.add(new Shape(slot, keys, input.view, start, input.at));
  }

  #record(shape: Shape): object {
    if (shape.maker) return shape.maker(this.#remember, this.#value);
    if (++shape.uses === USES_BEFORE_COMPILING) shape.maker = compileMaker(shape.keys);
    const record = this.#remember<Record<string, unknown>>({});
    for (const key of shape.keys) {
      // Assigning to an inherited key, `__proto__` for one, may not make a property.
      if (key in Object.prototype) define(record, key, this.#value(), true);
      else record[key] = this.#value();
    }
    return record;
  }

  #view(): object {
    const type = this.#in.int();
    // A view is counted before its buffer.
    const index = this.#seenCount;
    this.#remember(undefined);
    const parts = [this.#value(), this.#value(), this.#value()] as [ArrayBuffer, number, number];
    return (this.#seen[index] =
      type === tag.NODE_BUFFER ? Buffer.from(...parts) : new tag.VIEW_TYPES[type]!(...parts));
  }

  #error(): Error {
    const type = tag.ERROR_TYPES[this.#in.int()]!;
    const message = this.#value() as string | undefined;
    const error = this.#remember(withoutFrames(() => new type(message)));
    error.stack = this.#value() as string | undefined;
    if (this.#value()) define(error, 'cause', this.#value(), false);
    return error;
  }
}
