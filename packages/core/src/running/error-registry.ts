import { badType, checkName } from '../support/checks.js';
import { shared } from '../support/host.js';

export type ErrorClass = abstract new (...args: never[]) => Error;

export function registeredErrors(): Map<string, ErrorClass> {
  return shared('errorClasses', () => new Map<string, ErrorClass>());
}

/**
 * Makes a task's errors of this class arrive as instances of it. Call it on the submitting thread. Classes
 * are matched by name, so give `name` where a minifier renames them. The constructor is not called.
 */
export function registerError(type: ErrorClass, name?: string): void {
  if (typeof type !== 'function' || !(type.prototype instanceof Error)) {
    throw badType("registerError()'s argument", 'a class that extends Error', type);
  }
  registeredErrors().set(checkName("An error class's name", name ?? type.name), type);
}
