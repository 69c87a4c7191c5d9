import { LinkedBlockingQueue } from '@threadmill/queue-linked';
import { checkCount } from '@threadmill/queue/internal';

/** A first-in, first-out queue whose capacity can change while it is in use. */
export class ResizableBlockingQueue<T> extends LinkedBlockingQueue<T> {
  override get [Symbol.toStringTag](): string {
    return 'ResizableBlockingQueue';
  }

  /** Growing admits waiting producers. Shrinking drops nothing: `size` may exceed `capacity` for a while. */
  setCapacity(capacity: number): void {
    this.resize(checkCount('capacity', capacity, 1));
  }
}
