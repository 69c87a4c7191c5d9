/** A short rendering of any value for a message. It never throws. */
export function show(value: unknown): string {
  if (typeof value === 'string') return `'${value.length > 200 ? `${value.slice(0, 200)}…` : value}'`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  try {
    if (Array.isArray(value)) return 'an array';
    const type = (value as object).constructor?.name;
    return type && type !== 'Object' ? `an instance of ${type}` : 'an object';
  } catch {
    return 'an object';
  }
}

/** The message of anything that was thrown. It never throws. */
export function messageOf(thrown: unknown): string {
  try {
    const message = (thrown as Error | undefined)?.message;
    return typeof message === 'string' ? message : typeof thrown === 'string' ? thrown : show(thrown);
  } catch {
    return show(thrown);
  }
}

export function badType(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${expected}; got ${show(value)}`);
}

function checkNumber(name: string, value: unknown, expected: string, valid: boolean): number {
  if (typeof value !== 'number') throw badType(name, expected, value);
  if (!valid) throw new RangeError(`${name} must be ${expected}; got ${value}`);
  return value;
}

export function checkInteger(name: string, value: unknown, min: number, max = Infinity): number {
  const expected =
    max === Infinity ? `a whole number, ${min} or more` : `a whole number from ${min} to ${max}`;
  const n = value as number;
  return checkNumber(name, value, expected, Number.isSafeInteger(n) && n >= min && n <= max);
}

/** Milliseconds, where `Infinity` means never. */
export function checkDuration(name: string, value: unknown): number {
  const valid = typeof value === 'number' && value >= 0;
  return checkNumber(name, value, 'a number of milliseconds, 0 or more', valid);
}

/** How long to wait. Less than 0 has already expired, so that `deadline - now` can be passed as it is. */
export function checkWait(name: string, value: unknown): number {
  return checkNumber(name, value, 'a number of milliseconds', !Number.isNaN(value));
}

export function checkFinite(name: string, value: unknown): number {
  return checkNumber(name, value, 'a finite number', Number.isFinite(value));
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw badType(name, 'true or false', value);
  return value;
}

export function checkName(name: string, value: unknown): string {
  if (typeof value !== 'string' || value === '') throw badType(name, 'a non-empty string', value);
  return value;
}

export function checkFunction<F>(name: string, value: F): F {
  if (typeof value !== 'function') throw badType(name, 'a function', value);
  return value;
}

export function checkSignal(name: string, value: unknown): AbortSignal {
  const signal = value as AbortSignal | null;
  if (typeof signal?.aborted !== 'boolean' || typeof signal.addEventListener !== 'function') {
    throw badType(name, 'an AbortSignal', value);
  }
  return signal;
}

/** Refuses anything but an object whose keys are all known. `owner` names what takes the options. */
export function checkOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw badType(`The options of ${owner}`, 'an object', options);
  }
  for (const key in options) {
    if (known.includes(key)) continue;
    const value = show((options as Record<string, unknown>)[key]);
    throw new TypeError(`${owner} has no option '${key}' (given ${value}); it takes ${known.join(', ')}`);
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    ((typeof value === 'object' && value !== null) || typeof value === 'function') &&
    typeof (value as PromiseLike<unknown>).then === 'function'
  );
}
