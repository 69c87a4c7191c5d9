import { show } from '../checks.js';

function describe(value: unknown): string {
  if (value instanceof Error) return String(value);
  if (Array.isArray(value)) return `[${value.map(describe).join(', ')}]`;
  try {
    return (typeof value === 'object' && JSON.stringify(value)) || show(value);
  } catch {
    return show(value);
  }
}

function matches(actual: unknown, expected: unknown): boolean {
  if (Object.is(actual, expected)) return true;
  if (!Array.isArray(actual) || !Array.isArray(expected) || actual.length !== expected.length) return false;
  return actual.every((each, index) => matches(each, expected[index]));
}

/** Compares by identity, and arrays element by element. */
export function same(what: string, actual: unknown, expected: unknown): void {
  if (matches(actual, expected)) return;
  throw new Error(`${what}: expected ${describe(expected)}, got ${describe(actual)}`);
}

export function sameInAnyOrder(what: string, actual: unknown[], expected: unknown[]): void {
  const sorted = (items: unknown[]): unknown[] =>
    items.toSorted((a, b) => expected.indexOf(a) - expected.indexOf(b));
  same(what, sorted(actual), sorted(expected));
}

/** Passes if the action throws or rejects with an instance of `type`. */
export async function fails(what: string, action: () => unknown, type: new () => Error): Promise<void> {
  let result: unknown;
  try {
    result = await action();
  } catch (error) {
    if (error instanceof type) return;
    result = error;
  }
  throw new Error(`${what}: expected a ${type.name}, got ${describe(result)}`);
}

export type Outcome = ['resolved' | 'rejected', unknown];

/** Follows a wait from its start, so that a rejection is never unhandled while a check does other things. */
export function outcomeOf(wait: Promise<unknown>): Promise<Outcome> {
  return wait.then(
    (value) => ['resolved', value],
    (reason) => ['rejected', reason],
  );
}

export async function resolves(what: string, outcome: Promise<Outcome>, expected: unknown): Promise<void> {
  same(what, await outcome, ['resolved', expected]);
}

/** The delay outlasts a timer that has overflowed, which fires after 1 ms. */
export async function stillWaits(what: string, outcome: Promise<Outcome>): Promise<void> {
  const later = new Promise((resolve) => setTimeout(resolve, 10, 'waiting'));
  same(what, await Promise.race([outcome, later]), 'waiting');
}
