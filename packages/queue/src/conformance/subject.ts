import type { BlockingQueue } from '../blocking-queue.js';

/** The queue under test, as a check sees it. */
export interface Subject {
  create(capacity: number): BlockingQueue<unknown>;
  /** Gives the same item for the same number, and different items otherwise. */
  item(n: number): unknown;
}

/** Checks by name. One fails by throwing. */
export type Checks = Record<string, (subject: Subject) => void | Promise<void>>;

/** A queue that holds the items numbered from 0 to `count - 1`. */
export function filled({ create, item }: Subject, count: number, capacity = count): BlockingQueue<unknown> {
  const queue = create(capacity);
  for (let n = 0; n < count; n++) {
    if (!queue.offer(item(n))) throw new Error(`offer refused an item at size ${n} of ${capacity}`);
  }
  return queue;
}

/** A queue with no room. Not for unbounded queues. */
export function full(subject: Subject): BlockingQueue<unknown> {
  return filled(subject, subject.create(1).capacity, 1);
}
