import { badNumber, show } from '@threadmill/queue/internal';
import { SortedStore, type Order } from './sorted-store.js';

export interface Delayed {
  /** The milliseconds that remain. Zero or less means due. */
  getDelay(): number;
}

/** Readings further apart than this were interrupted, or straddle a tick of a coarse clock. */
const STEADY_MS = 0.01;
const ATTEMPTS = 4;

export function delayOf(item: Delayed): number {
  if (typeof item?.getDelay !== 'function') {
    throw new TypeError(`item must have a getDelay() method, got ${show(item)}`);
  }
  const delayMs = item.getDelay();
  if (typeof delayMs === 'number' && !Number.isNaN(delayMs)) return delayMs;
  throw badNumber('the result of getDelay()', 'a number of milliseconds', delayMs);
}

const deadlineOrder: Order<Delayed> = {
  check: delayOf,

  // Delays shrink between readings, so the new item is read on both sides of the queued one. Being smaller
  // even in the earlier reading proves an earlier deadline, which a tie can never do.
  overtakes(item, queued) {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const before = delayOf(item);
      const theirs = delayOf(queued);
      if (before < theirs) return true;
      const after = delayOf(item);
      if (after >= theirs || before - after < STEADY_MS) break;
    }
    return false;
  },
};

/** Items in order of deadline, each held back until it is due. */
export class DelayStore<T extends Delayed> extends SortedStore<T> {
  constructor() {
    super(deadlineOrder);
  }

  override shift(): T | undefined {
    const head = this.peek();
    return head === undefined || delayOf(head) > 0 ? undefined : super.shift();
  }
}
