import { checkFunction } from '../support/checks.js';

const CALLBACK = Symbol.for('threadmill.callback');
const NONE: readonly number[] = [];

/**
 * Lets a task call `fn` on the submitting thread. Pass the result as one of the task's arguments, where it
 * arrives as an async function.
 *
 * @example
 * await pool.submit(pages.render(id, callback((key: string) => db.get(key))));
 */
export function callback<A extends unknown[], R>(fn: (...args: A) => R): (...args: A) => Promise<Awaited<R>> {
  checkFunction("callback()'s argument", fn);
  const call = async (...args: A): Promise<Awaited<R>> => await fn(...args);
  return Object.defineProperty(call, CALLBACK, { value: true });
}

/** The places of the callbacks among a task's arguments. */
export function callbacksAmong(args: readonly unknown[]): readonly number[] {
  let places = NONE;
  for (let index = 0; index < args.length; index++) {
    const arg = args[index];
    if (typeof arg === 'function' && CALLBACK in arg) places = [...places, index];
  }
  return places;
}
