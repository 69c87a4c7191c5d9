import { define, packThrown, unpackThrown, type ThrownWire } from '@threadmill/core/internal';

// The core decides which parts of an error travel and which class it gets back. Its wire form is private
// and may change; the stored one may not. This file is all that stands between the two.

/** Marks a built-in class whose name programs use too, such as WebAssembly's `RuntimeError`. */
const HOSTED = 'builtin:';

/** A stand-in for an error, which the encoder stores with all of these parts. */
export class ErrorRecord {
  readonly fields: [key: string, value: unknown, enumerable: boolean][] = [];

  constructor(
    /** Its class and that class's ancestors, nearest first. */
    readonly classes: string[],
    readonly name: string,
    readonly message: string,
    readonly stack: string | undefined,
  ) {}
}

function fromWire(wire: ThrownWire, seen: Map<ThrownWire, unknown>): unknown {
  if ('value' in wire) return wire.value;
  if (seen.has(wire)) return seen.get(wire);
  if ('items' in wire) {
    const items: unknown[] = [];
    seen.set(wire, items);
    for (const item of wire.items) items.push(fromWire(item, seen));
    return items;
  }
  let target: object = {};
  if ('lineage' in wire) {
    const classes = [...new Set(wire.lineage)].filter((name) => name !== '' && name !== 'Object');
    if (wire.hosted) classes.push(HOSTED + wire.hosted);
    target = new ErrorRecord(classes, wire.name, wire.message, wire.stack);
  }
  seen.set(wire, target);
  for (const [key, field, enumerable] of wire.fields) {
    if (target instanceof ErrorRecord) target.fields.push([key, fromWire(field, seen), enumerable]);
    else define(target, key, fromWire(field, seen));
  }
  return target;
}

/** What was thrown, with a record in place of each error, and without the parts that `check` throws at. */
export function recordThrown(thrown: unknown, check: (value: unknown) => unknown): unknown {
  const keep = (value: unknown): unknown => (check(value), value);
  return fromWire(packThrown(thrown, keep), new Map());
}

/** An error of the right class, still without its fields. Threadmill's own classes are known by `code`. */
export function blankError({ classes, name, message, stack }: ErrorRecord, code: unknown): Error {
  const error = unpackThrown({
    lineage: classes,
    hosted: classes.find((each) => each.startsWith(HOSTED))?.slice(HOSTED.length),
    name,
    message,
    stack,
    fields: [['code', { value: code }, false]],
  }) as Error & { code?: unknown };
  delete error.code;
  return error;
}
