import { types } from 'node:util';
import { show } from '@threadmill/core/internal';
import { ErrorRecord } from './error-record.js';
import { MAX_PAYLOAD_BYTES, put, VIEW_TYPES, type Fields, type GraphNode, type Slot } from './value-graph.js';

const CLONED_ERRORS = ['EvalError', 'RangeError', 'ReferenceError', 'SyntaxError', 'TypeError', 'URIError'];

/** Prototypes whose instances a structured clone turns into plain objects. */
const plainPrototypes = new WeakSet<object>([Object.prototype]);

function refuse(value: unknown): never {
  throw new TypeError(`${show(value)} cannot be stored`);
}

export function checkSize(bytes: number): void {
  if (bytes > MAX_PAYLOAD_BYTES) {
    throw new RangeError(`it takes ${bytes} bytes, and the limit is ${MAX_PAYLOAD_BYTES} (16 MiB)`);
  }
}

/** Handles and the like show no mark of what they are, so one of each class is cloned to find out. */
function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null || plainPrototypes.has(prototype)) return true;
  const plain = Object.getPrototypeOf(Object.getPrototypeOf(structuredClone(value))) === null;
  if (plain) plainPrototypes.add(prototype);
  return plain;
}

class Encoder {
  readonly nodes: GraphNode[] = [];
  /** Its order is the order of `nodes`, and iterating over it also visits what is added on the way. */
  readonly #indexes = new Map<object, number>();
  readonly #roots: readonly unknown[];

  constructor(roots: readonly unknown[]) {
    this.#roots = roots;
  }

  encode(): Slot[] {
    const slots = this.#slots(this.#roots);
    const parts: [ArrayBufferView, number][] = [];
    for (const [value, index] of this.#indexes) {
      if (!ArrayBuffer.isView(value)) this.nodes[index] = this.#node(value);
      else if (value.byteLength === value.buffer.byteLength) this.nodes[index] = this.#view(value);
      else parts.push([value, index]);
    }
    // Only now is it known which buffers are stored whole. Copies of parts go after every other node.
    this.nodes.length = this.#indexes.size;
    for (const [view, index] of parts) {
      this.nodes[index] = this.#indexes.has(view.buffer) ? this.#view(view) : this.#viewAlone(view);
    }
    return slots;
  }

  #slot(value: unknown): Slot {
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return value;
      case 'number':
        if (Object.is(value, -0)) return ['number', '-0'];
        return Number.isFinite(value) ? value : ['number', String(value) as 'NaN'];
      case 'undefined':
        return ['undefined'];
      case 'bigint':
        return ['bigint', String(value)];
      case 'object':
        if (value === null) return null;
        if (!this.#indexes.has(value)) this.#indexes.set(value, this.#indexes.size);
        return [this.#indexes.get(value) as number];
      default:
        return refuse(value);
    }
  }

  #slots(values: Iterable<unknown>): Slot[] {
    const slots: Slot[] = [];
    for (const value of values) slots.push(this.#slot(value));
    return slots;
  }

  #fields(value: object, keys: string[]): Fields {
    const fields: Fields = {};
    for (const key of keys) put(fields, key, this.#slot((value as Record<string, unknown>)[key]));
    return fields;
  }

  #node(value: object): GraphNode {
    if (types.isProxy(value)) throw new TypeError('a Proxy cannot be stored');
    if (Array.isArray(value)) {
      const keys = Object.keys(value);
      // Indexes come first and in order, so this means no hole and no other property.
      const dense = keys.length === value.length && (keys.at(-1) ?? '-1') === String(value.length - 1);
      return dense ? ['Array', this.#slots(value)] : ['SparseArray', value.length, this.#fields(value, keys)];
    }
    if (Object.getPrototypeOf(value) !== Object.prototype) {
      const node = this.#builtIn(value);
      if (node) return node;
      if (!isPlain(value)) refuse(value);
    }
    return ['Object', this.#fields(value, Object.keys(value))];
  }

  #builtIn(value: object): GraphNode | undefined {
    if (value instanceof ErrorRecord) return this.#error(value);
    if (types.isMap(value)) return ['Map', Array.from(value, (entry) => this.#slots(entry) as [Slot, Slot])];
    if (types.isSet(value)) return ['Set', this.#slots(value)];
    if (types.isDate(value)) return ['Date', this.#slot(value.getTime())];
    if (types.isRegExp(value)) return ['RegExp', value.source, value.flags];
    if (types.isBoxedPrimitive(value)) return ['Boxed', this.#slot(value.valueOf())];
    if (types.isAnyArrayBuffer(value)) return this.#bytes(new Uint8Array(value));
    if (value instanceof DOMException) {
      return this.#error(new ErrorRecord(['DOMException', 'Error'], value.name, value.message, value.stack));
    }
    if (!types.isNativeError(value)) return undefined;
    // An error inside a value keeps what a structured clone keeps.
    const name = CLONED_ERRORS.includes(value.name) ? value.name : 'Error';
    const stack = typeof value.stack === 'string' ? value.stack : undefined;
    const record = new ErrorRecord([name], name, String(value.message), stack);
    if (Object.hasOwn(value, 'cause')) record.fields.push(['cause', value.cause, false]);
    return this.#error(record);
  }

  #error({ classes, name, message, stack, fields }: ErrorRecord): GraphNode {
    const stored = fields.map(([key, value, shown]): [string, Slot, boolean] => [
      key,
      this.#slot(value),
      shown,
    ]);
    return ['Error', classes, name, message, this.#slot(stack), stored];
  }

  #bytes({ buffer, byteOffset, byteLength }: ArrayBufferView): GraphNode {
    if (types.isSharedArrayBuffer(buffer))
      throw new TypeError('a SharedArrayBuffer cannot be shared that far');
    checkSize(Math.ceil(byteLength / 3) * 4);
    return ['ArrayBuffer', Buffer.from(buffer, byteOffset, byteLength).toString('base64')];
  }

  #view(view: ArrayBufferView): GraphNode {
    return ['View', this.#typeOf(view), this.#slot(view.buffer), view.byteOffset, view.byteLength];
  }

  /** Leaves the rest of its buffer behind: in Node's shared pool, that is other people's data. */
  #viewAlone(view: ArrayBufferView): GraphNode {
    return ['View', this.#typeOf(view), [this.nodes.push(this.#bytes(view)) - 1], 0, view.byteLength];
  }

  #typeOf(view: ArrayBufferView): string {
    if (Buffer.isBuffer(view) && this.#roots.includes(view)) return 'Buffer';
    const type = types.isDataView(view) ? 'DataView' : (view as Uint8Array)[Symbol.toStringTag];
    return VIEW_TYPES.has(type) ? type : refuse(view);
  }
}

/** Throws for what cannot be stored. A `Buffer` stays one if it is one of `values` itself. */
export function encodeValues(values: readonly unknown[]): { slots: Slot[]; nodes: GraphNode[] } {
  const encoder = new Encoder(values);
  return { slots: encoder.encode(), nodes: encoder.nodes };
}
