import { badNumber, show } from '@threadmill/queue/internal';
import type { Order } from './sorted-store.js';

const NUMBER = 0;
const NOT_A_NUMBER = 1;
const STRING = 2;
const PRIORITISED = 3;

function kindOf(item: unknown): number {
  if (typeof item === 'number') return Number.isNaN(item) ? NOT_A_NUMBER : NUMBER;
  if (typeof item === 'bigint') return NUMBER;
  return typeof item === 'string' ? STRING : PRIORITISED;
}

function priorityOf(item: unknown): number {
  return (item as { priority?: number } | null)?.priority ?? 0;
}

/** Numbers ascending, then strings ascending, then everything else by `priority`, higher first. */
export const defaultOrder: Order<unknown> = {
  check(item: unknown): void {
    if (kindOf(item) !== PRIORITISED) return;
    const priority = priorityOf(item);
    if (typeof priority !== 'number' || Number.isNaN(priority)) {
      throw badNumber('priority', 'a number', priority);
    }
  },

  overtakes(item: unknown, queued: unknown): boolean {
    const kind = kindOf(item);
    const queuedKind = kindOf(queued);
    if (kind !== queuedKind) return kind < queuedKind;
    if (kind === PRIORITISED) return priorityOf(item) > priorityOf(queued);
    return (item as number | string) < (queued as number | string);
  },
};

export function orderBy<T>(compare: (a: T, b: T) => number): Order<T> {
  if (typeof compare !== 'function') throw new TypeError(`compare must be a function, got ${show(compare)}`);
  return {
    overtakes(item, queued) {
      const result = compare(item, queued);
      // `(a, b) => a > b` would otherwise give a queue that silently ignores its order.
      if (typeof result !== 'number')
        throw new TypeError(`compare must return a number, got ${show(result)}`);
      return result < 0;
    },
  };
}
