import { AbstractBlockingQueue } from '@threadmill/queue';
import { RingBuffer, show } from '@threadmill/queue/internal';

/**
 * A queue that holds nothing: each item goes straight from a producer to a consumer. `offer` succeeds only
 * when a consumer is waiting, and `poll` only when a producer is.
 */
export class SynchronousQueue<T> extends AbstractBlockingQueue<T> {
  constructor();
  constructor(unexpected?: unknown) {
    if (unexpected !== undefined) {
      throw new TypeError(`SynchronousQueue is always fair and has no capacity, got ${show(unexpected)}`);
    }
    super(new RingBuffer(), 0);
  }

  override get [Symbol.toStringTag](): string {
    return 'SynchronousQueue';
  }
}
