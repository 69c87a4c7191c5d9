import type { PoolConfig } from '../executor/executor-options.js';
import type { ThreadSet } from './thread-set.js';
import { Timer } from '../support/timer.js';

export interface KeepAliveOwner {
  /** Threads that no task is using or owed. */
  readonly spareThreads: number;
  change(change: () => void): void;
  withdraw(): void;
}

/** Retires threads that have idled too long, with one timer that exists only while one could be due. */
export class KeepAlive {
  readonly #config: PoolConfig;
  readonly #threads: ThreadSet;
  readonly #owner: KeepAliveOwner;
  #timer: Timer | undefined;

  constructor(config: PoolConfig, threads: ThreadSet, owner: KeepAliveOwner) {
    this.#config = config;
    this.#threads = threads;
    this.#owner = owner;
  }

  /** Called after every change to the pool. */
  review(): void {
    const threads = this.#threads;
    const applies = threads.size > this.#floor;
    if (applies && !threads.timesIdle)
      for (const thread of threads.members) thread.idleSince = performance.now();
    threads.timesIdle = applies;
    if (!applies) return this.reset();
    if (this.#timer || this.#owner.spareThreads <= 0 || !threads.firstIdle()) return;
    let longest = Infinity;
    for (const thread of threads.members) if (thread.idle) longest = Math.min(longest, thread.idleSince);
    const delayMs = longest + this.#config.settings.keepAliveMs - performance.now();
    this.#timer = new Timer(delayMs, () => this.#owner.change(() => this.#retireExpired()), false);
  }

  reset(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  get #floor(): number {
    const { allowCoreThreadTimeOut, corePoolSize } = this.#config.settings;
    return allowCoreThreadTimeOut ? 0 : corePoolSize;
  }

  #retireExpired(): void {
    this.#timer = undefined;
    this.#owner.withdraw();
    const expiredBefore = performance.now() - this.#config.settings.keepAliveMs;
    for (const thread of this.#threads.members) {
      if (this.#threads.size <= this.#floor || this.#owner.spareThreads <= 0) return;
      if (thread.idle && thread.idleSince <= expiredBefore) this.#threads.end(thread, 'retired');
    }
  }
}
