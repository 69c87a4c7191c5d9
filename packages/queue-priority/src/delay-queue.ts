import { AbstractBlockingQueue } from '@threadmill/queue';
import { show, wakeWithin } from '@threadmill/queue/internal';
import { delayOf, DelayStore, type Delayed } from './delay-store.js';

/**
 * An unbounded queue that releases each item when its delay has run out: earliest deadline first, ties
 * first in, first out. `poll`, `take` and `drain` give only due items; everything else sees them all.
 */
export class DelayQueue<T extends Delayed> extends AbstractBlockingQueue<T> {
  /** Armed only while a consumer waits for the head, so queued items alone keep no process alive. */
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #wake = (): void => this.serveWaiters();

  constructor();
  constructor(unexpected?: unknown) {
    if (unexpected !== undefined) {
      throw new TypeError(`DelayQueue is unbounded and takes no arguments, got ${show(unexpected)}`);
    }
    super(new DelayStore());
  }

  override get [Symbol.toStringTag](): string {
    return 'DelayQueue';
  }

  protected override afterServing(): void {
    const head = this.waitingConsumers > 0 ? super.peek() : undefined;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (head === undefined) return;
    let delayMs = 0;
    try {
      delayMs = delayOf(head);
    } catch {
      // Waking at once meets the error again, where a consumer can be given it.
    }
    if (delayMs !== Infinity) this.#timer = wakeWithin(delayMs, this.#wake);
  }
}
