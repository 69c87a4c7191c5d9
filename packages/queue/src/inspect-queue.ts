export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

type Inspect = (value: unknown, options: object) => string;

/** Node cannot see a circle that passes through a custom view. */
const beingShown = new Set<object>();

/** How `console.log` shows a queue: as it does a `Set`, with the items in serving order. */
export function inspectQueue(
  this: Iterable<unknown> & { readonly [Symbol.toStringTag]: string },
  depth: number | null,
  options: object,
  inspect: Inspect,
): string {
  const name = this[Symbol.toStringTag];
  if (beingShown.has(this) || (depth ?? 0) < 0) return `[${name}]`;
  beingShown.add(this);
  try {
    const items = [...this];
    return `${name}(${items.length}) ${inspect(items, { ...options, depth })}`;
  } finally {
    beingShown.delete(this);
  }
}
