import { AbstractLookAheadQueue, type WaitOptions } from '@threadmill/queue';
import { RingBuffer } from '@threadmill/queue/internal';

/**
 * A queue that is open at both ends, unbounded unless given a capacity. The plain methods add last and
 * remove first. Waiters are served in order of arrival, whichever end they wait at.
 */
export class LinkedBlockingDeque<T> extends AbstractLookAheadQueue<T> {
  readonly #ring: RingBuffer<T>;
  readonly #addFirst = (item: T): void => this.#ring.addFirst(item);
  readonly #pop = (): T | undefined => this.#ring.pop();

  constructor(capacity?: number) {
    const ring = new RingBuffer<T>();
    super(ring, capacity);
    this.#ring = ring;
  }

  override get [Symbol.toStringTag](): string {
    return 'LinkedBlockingDeque';
  }

  offerFirst(item: T): boolean {
    return this.offerUsing(this.#addFirst, item);
  }

  // The aliases go through `super`, so that a subclass may define `poll` as `pollLast`, and so on.
  offerLast(item: T): boolean {
    return super.offer(item);
  }

  pollFirst(): T | undefined {
    return super.poll();
  }

  pollLast(): T | undefined {
    return this.pollUsing(this.#pop);
  }

  peekFirst(): T | undefined {
    return this.#ring.peek();
  }

  peekLast(): T | undefined {
    return this.#ring.peekLast();
  }

  putFirst(item: T, options?: WaitOptions): Promise<void> {
    return this.putUsing(this.#addFirst, item, Infinity, options, () => {});
  }

  putLast(item: T, options?: WaitOptions): Promise<void> {
    return super.put(item, options);
  }

  takeFirst(options?: WaitOptions): Promise<T> {
    return super.take(options);
  }

  takeLast(options?: WaitOptions): Promise<T> {
    return this.takeUsing(this.#pop, Infinity, options) as Promise<T>;
  }

  offerFirstWithin(item: T, timeoutMs: number, options?: WaitOptions): Promise<boolean> {
    return this.putUsing(this.#addFirst, item, timeoutMs, options, Boolean);
  }

  offerLastWithin(item: T, timeoutMs: number, options?: WaitOptions): Promise<boolean> {
    return super.offerWithin(item, timeoutMs, options);
  }

  pollFirstWithin(timeoutMs: number, options?: WaitOptions): Promise<T | undefined> {
    return super.pollWithin(timeoutMs, options);
  }

  pollLastWithin(timeoutMs: number, options?: WaitOptions): Promise<T | undefined> {
    return this.takeUsing(this.#pop, timeoutMs, options);
  }
}
