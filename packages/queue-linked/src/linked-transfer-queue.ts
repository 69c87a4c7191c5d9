import { AbstractLookAheadQueue, type WaitOptions } from '@threadmill/queue';
import { checkItem, checkLimits, watchLimits } from '@threadmill/queue/internal';
import { TransferStore } from './transfer-store.js';

/** A first-in, first-out queue in which a producer can also wait until its item has been received. */
export class LinkedTransferQueue<T> extends AbstractLookAheadQueue<T> {
  readonly #store: TransferStore<T>;

  constructor(capacity?: number) {
    const store = new TransferStore<T>();
    super(store, capacity);
    this.#store = store;
  }

  override get [Symbol.toStringTag](): string {
    return 'LinkedTransferQueue';
  }

  get waitingConsumerCount(): number {
    return this.waitingConsumers;
  }

  hasWaitingConsumer(): boolean {
    return this.waitingConsumers > 0;
  }

  /** Queues the item and resolves once it has left the queue, by any method. An abort takes it back. */
  async transfer(item: T, options?: WaitOptions): Promise<void> {
    await this.#transferWithin(item, Infinity, options);
  }

  /** Hands the item to a consumer that is waiting now. Otherwise the item is not queued. */
  tryTransfer(item: T): boolean;
  /** Like `transfer`, but takes the item back and resolves to `false` when time runs out. */
  tryTransfer(item: T, timeoutMs: number, options?: WaitOptions): Promise<boolean>;
  tryTransfer(item: T, ...limits: [timeoutMs?: number, options?: WaitOptions]): boolean | Promise<boolean> {
    if (limits.length === 0) return this.#handOver(item);
    return this.#transferWithin(item, limits[0] as number, limits[1]);
  }

  #handOver(item: T): boolean {
    checkItem(item);
    return this.waitingConsumers > 0 && super.offer(item);
  }

  /** Two waits under one deadline: for room, then for a consumer. */
  #transferWithin(item: T, timeoutMs: number, options: WaitOptions | undefined): Promise<boolean> {
    return new Promise((resolve, reject) => {
      const { signal } = checkLimits(timeoutMs, options);
      if (this.#handOver(item)) return resolve(true);
      if (timeoutMs <= 0) return resolve(false);
      const deadline = performance.now() + timeoutMs;

      const addAndWait = (): void => {
        const takeBack = this.#store.addTracked(item, () => {
          unwatch();
          resolve(true);
        });
        const unwatch = watchLimits({ timeoutMs: deadline - performance.now(), signal }, () => {
          unwatch();
          if (signal?.aborted) reject(signal.reason);
          else resolve(false);
          this.pollUsing(takeBack);
        });
      };
      this.putUsing(addAndWait, item, timeoutMs, options, (added) => added || resolve(false)).catch(reject);
    });
  }
}
