/** Shows a bad value in an error message without running any of its code. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** A `RangeError` for a number that is not allowed, and a `TypeError` for anything else. */
export function badNumber(name: string, expected: string, value: unknown): Error {
  const message = `${name} must be ${expected}, got ${show(value)}`;
  return typeof value === 'number' ? new RangeError(message) : new TypeError(message);
}

export function checkCount(name: string, value: number, least: number): number {
  if ((Number.isInteger(value) || value === Infinity) && value >= least) return value;
  throw badNumber(name, `an integer of at least ${least}, or Infinity`, value);
}

export function checkItem(item: unknown): void {
  if (item === undefined) throw new TypeError('item must not be undefined, which means an empty queue');
}

export function checkOptions(options: unknown, known: readonly string[]): void {
  const names = known.join(', ');
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`options must be an object such as { ${names} }, got ${show(options)}`);
  }
  // Inherited keys count, which catches a signal passed in place of `{ signal }`.
  for (const key in options) {
    if (!known.includes(key)) throw new TypeError(`unknown option "${key}"; the options are { ${names} }`);
  }
}
