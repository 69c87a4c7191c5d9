import { messageOf, show } from '../support/checks.js';
import { registeredErrors, type ErrorClass } from './error-registry.js';
import {
  CancellationError,
  RejectedExecutionError,
  TaskDataError,
  TaskLoadError,
  ThreadCrashError,
  ThreadStartError,
  TimeoutError,
} from '../support/errors.js';
import { shared } from '../support/host.js';
import { define } from '../support/objects.js';
import { cloneValue } from './parcel.js';

/** Anything that was thrown, in a form that always survives a structured clone. */
export type ThrownWire = { value: unknown } | { items: ThrownWire[] } | { fields: Field[] } | ErrorWire;

type Field = [key: string, value: ThrownWire, enumerable: boolean];

interface ErrorWire {
  /** The names of its class and that class's ancestors, nearest first. */
  lineage: string[];
  /** Which of `HOST_CLASSES` it is an instance of. A name alone would not do: programs use those too. */
  hosted: string | undefined;
  name: string;
  message: string;
  stack: string | undefined;
  fields: Field[];
}

/** Fields nested deeper than this are left out, so a long chain of causes cannot overflow the stack. */
const MAX_DEPTH = 100;

const KNOWN: Record<string, ErrorClass> = {
  Error,
  AggregateError,
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
  CancellationError,
  RejectedExecutionError,
  TaskDataError,
  TaskLoadError,
  ThreadCrashError,
  ThreadStartError,
  TimeoutError,
};

const host = globalThis as { SuppressedError?: ErrorClass; WebAssembly?: Record<string, ErrorClass> };

/** Built-in classes that not every host has. */
const HOST_CLASSES = ['SuppressedError', 'CompileError', 'LinkError', 'RuntimeError'];

function hostClass(name: string): ErrorClass | undefined {
  return name === 'SuppressedError' ? host.SuppressedError : host.WebAssembly?.[name];
}

function isHosted(error: Error, name: string): boolean {
  const type = hostClass(name);
  return type !== undefined && error instanceof type;
}

type Clone = (value: unknown) => unknown;

function hasTag(value: unknown, tag: string): boolean {
  return Object.prototype.toString.call(value) === `[object ${tag}]`;
}

function isError(value: unknown): value is Error {
  return value instanceof Error || hasTag(value, 'Error');
}

let known: WeakMap<object, string[]> | undefined;
/** The lineage of each prototype met, and of each arrived error whose class is not here, for sending it on. */
const lineages = () => (known ??= shared('errorLineages', () => new WeakMap<object, string[]>()));

function lineageFrom(prototype: object | null): string[] {
  if (!prototype) return [];
  let names = lineages().get(prototype);
  if (!names) {
    // A bundler may have renamed the class, but not the name that its prototype carries.
    const own = [Object.getOwnPropertyDescriptor(prototype, 'name')?.value, prototype.constructor?.name];
    names = [
      ...new Set([...own.filter(Boolean).map(String), ...lineageFrom(Object.getPrototypeOf(prototype))]),
    ];
    lineages().set(prototype, names);
  }
  return names;
}

class Packer {
  readonly #seen = new Map<unknown, ThrownWire>();
  readonly #clone: Clone;

  constructor(clone: Clone) {
    this.#clone = clone;
  }

  /**
   * Gives `undefined` when no part of the value can cross. Inside a value that was `tooDeep`, records and
   * arrays are taken apart untried, as each try would walk all that is below.
   */
  pack(value: unknown, depth: number, tooDeep = false): ThrownWire | undefined {
    if (typeof value === 'function' || typeof value === 'symbol' || depth > MAX_DEPTH) return undefined;
    if (typeof value !== 'object' || value === null) return { value };
    const known = this.#seen.get(value);
    if (known) return known;
    if (isError(value)) return this.#packError(value, depth);
    // An array is taken apart when it holds errors, whose own properties a clone would drop.
    const apart = Array.isArray(value) ? tooDeep || value.some(isError) : tooDeep && hasTag(value, 'Object');
    if (!apart) {
      try {
        return this.#remember(value, { value: this.#clone(value) });
      } catch (error) {
        // Keep the parts that can cross.
        tooDeep ||= error instanceof RangeError;
      }
    }
    if (Array.isArray(value)) {
      const wire = this.#remember(value, { items: [] as ThrownWire[] });
      for (const item of value) wire.items.push(this.pack(item, depth + 1, tooDeep) ?? { value: undefined });
      return wire;
    }
    return this.#addFields(this.#remember(value, { fields: [] }), value, Object.keys(value), depth, tooDeep);
  }

  #packError(error: Error, depth: number): ErrorWire {
    const { stack } = error;
    const wire: ErrorWire = {
      lineage: lineages().get(error) ?? lineageFrom(Object.getPrototypeOf(error)),
      hosted: HOST_CLASSES.find((name) => isHosted(error, name)),
      name: String(error.name),
      message: messageOf(error),
      stack: typeof stack === 'string' ? stack : undefined,
      fields: [],
    };
    const keys = Object.getOwnPropertyNames(error).filter((key) => key !== 'stack' && key !== 'message');
    if ('code' in error && !keys.includes('code')) keys.push('code');
    return this.#addFields(this.#remember(error, wire), error, keys, depth);
  }

  #addFields<W extends { fields: Field[] }>(
    wire: W,
    source: object,
    keys: Iterable<string>,
    depth: number,
    tooDeep = false,
  ): W {
    for (const key of keys) {
      try {
        const packed = this.pack((source as Record<string, unknown>)[key], depth + 1, tooDeep);
        if (packed) wire.fields.push([key, packed, Object.prototype.propertyIsEnumerable.call(source, key)]);
      } catch {
        // A getter that throws must not hide the real failure.
      }
    }
    return wire;
  }

  #remember<W extends ThrownWire>(value: unknown, wire: W): W {
    this.#seen.set(value, wire);
    return wire;
  }
}

/** Never throws. `clone` must throw for what the transport cannot carry; such fields are left out. */
export function packThrown(thrown: unknown, clone: Clone = cloneValue): ThrownWire {
  try {
    return new Packer(clone).pack(thrown, 0) ?? { value: show(thrown) };
  } catch {
    return { value: messageOf(thrown) };
  }
}

function classOf(wire: ErrorWire): ErrorClass {
  const registered = registeredErrors();
  for (const name of wire.lineage) {
    const type = registered.get(name);
    if (type) return type;
  }
  const named = registered.get(wire.name);
  if (named) return named;
  const hosted = wire.hosted ? hostClass(wire.hosted) : undefined;
  if (hosted) return hosted;
  // Somebody else's `TimeoutError` is not ours: our classes are known by their codes too.
  const code = wire.fields.find(([key]) => key === 'code')?.[1];
  const ours = !!code && 'value' in code && /^ERR_(TASK|THREAD)_/.test(String(code.value));
  const name = wire.lineage.find((each) => Object.hasOwn(KNOWN, each) && (ours || each in globalThis));
  return KNOWN[name ?? 'Error'] ?? Error;
}

/** Frames keep their objects alive, a task's arguments among them, even after `stack` is replaced. */
export function withoutFrames<E>(make: () => E): E {
  const limit = Error.stackTraceLimit;
  // Unlike an assignment, this does not throw when the built-ins are frozen.
  Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    return make();
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
}

function blankError(wire: ErrorWire): Error {
  const isDom = wire.lineage.includes('DOMException');
  const error = withoutFrames(() =>
    isDom ? new DOMException(wire.message, wire.name) : new Error(wire.message),
  );
  if (!isDom) Object.setPrototypeOf(error, classOf(wire).prototype);
  let name: unknown;
  try {
    name = error.name;
  } catch {
    // A getter that needs what the constructor would have set.
  }
  if (name !== wire.name) define(error, 'name', wire.name, false);
  // Defining it would have V8 format the blank one first.
  if (Object.hasOwn(error, 'stack')) error.stack = wire.stack;
  else define(error, 'stack', wire.stack, false);
  const local = lineageFrom(Object.getPrototypeOf(error));
  const same =
    local.length === wire.lineage.length && local.every((each, index) => each === wire.lineage[index]);
  if (!same) lineages().set(error, wire.lineage);
  return error;
}

export function unpackThrown(wire: ThrownWire, seen = new Map<ThrownWire, unknown>()): unknown {
  if ('value' in wire) return wire.value;
  if (seen.has(wire)) return seen.get(wire);
  if ('items' in wire) {
    const items: unknown[] = [];
    seen.set(wire, items);
    for (const item of wire.items) items.push(unpackThrown(item, seen));
    return items;
  }
  const target = 'lineage' in wire ? blankError(wire) : {};
  seen.set(wire, target);
  for (const [key, value, enumerable] of wire.fields)
    define(target, key, unpackThrown(value, seen), enumerable);
  return target;
}
