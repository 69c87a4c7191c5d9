export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** Unlike an assignment, this also works for a key such as `__proto__`. */
export function define(target: object, key: string, value: unknown, enumerable = true): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}
