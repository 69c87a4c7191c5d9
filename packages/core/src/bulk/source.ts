import { badType, isThenable } from '../support/checks.js';

export function checkItems(method: string, items: unknown): void {
  const source = Object(items) as object;
  if (Symbol.iterator in source || Symbol.asyncIterator in source) return;
  const error = badType(`${method}'s items`, 'iterable', items);
  if (isThenable(items)) error.message += '. Await it first';
  throw error;
}

/** A wait that either side of a producer and a consumer can end. */
export class Nudge {
  #wake: (() => void) | undefined;

  wait(): Promise<void> {
    return new Promise((resolve) => (this.#wake = resolve));
  }

  readonly give = (): void => this.#wake?.();
}
