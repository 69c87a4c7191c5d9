import { AbstractLookAheadQueue } from '@threadmill/queue';
import { RingBuffer } from '@threadmill/queue/internal';

/** A first-in, first-out queue, unbounded unless given a capacity. The name is Java's; inside is a ring. */
export class LinkedBlockingQueue<T> extends AbstractLookAheadQueue<T> {
  constructor(capacity?: number) {
    super(new RingBuffer(), capacity);
  }

  override get [Symbol.toStringTag](): string {
    return 'LinkedBlockingQueue';
  }
}
