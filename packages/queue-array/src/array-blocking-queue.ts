import { AbstractLookAheadQueue } from '@threadmill/queue';
import { checkCount, RingBuffer } from '@threadmill/queue/internal';

/** A bounded first-in, first-out queue. Its memory follows the items queued, not the capacity. */
export class ArrayBlockingQueue<T> extends AbstractLookAheadQueue<T> {
  constructor(capacity: number) {
    // Checked here because the base class takes a missing capacity to mean unbounded.
    super(new RingBuffer(), checkCount('capacity', capacity, 1));
  }

  override get [Symbol.toStringTag](): string {
    return 'ArrayBlockingQueue';
  }
}
