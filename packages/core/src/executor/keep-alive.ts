import type { Backlog } from '../pool/backlog.js';
import type { Census } from '../pool/census.js';
import type { PoolConfig } from '../pool/pool-config.js';
import { isIdle } from '../pool/member.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import { Timer } from '../support/timer.js';

interface Parts {
  readonly config: PoolConfig;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly census: Census;
}

/** Retires threads that have idled too long, with one timer that exists only while one could be due. */
export class KeepAlive {
  readonly #parts: Parts;
  #timer: Timer | undefined;
  /** Whether the pool has more threads than it keeps. */
  applies = false;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Called after every change to the pool. */
  review(): void {
    const { config, reconciler, threads, census } = this.#parts;
    const applies = threads.size > this.#floor();
    if (applies !== this.applies) {
      threads.measureIdleTime((this.applies = applies));
      this.reset();
    }
    if (!applies) return;
    if (this.#timer || census.sparePlaces < config.concurrency || !threads.firstIdle()) return;
    let longest = Infinity;
    for (const thread of threads.members) if (isIdle(thread)) longest = Math.min(longest, thread.idleSince);
    const delayMs = longest + config.settings.keepAliveMs - performance.now();
    this.#timer = new Timer(delayMs, () => reconciler.change(() => this.#retireExpired()), false);
  }

  reset(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  #floor(): number {
    const { allowCoreThreadTimeOut, corePoolSize } = this.#parts.config.settings;
    return allowCoreThreadTimeOut ? 0 : corePoolSize;
  }

  #retireExpired(): void {
    const { config, backlog, threads, census } = this.#parts;
    this.#timer = undefined;
    backlog.withdraw();
    const expiredBefore = performance.now() - config.settings.keepAliveMs;
    for (const thread of threads.members) {
      if (threads.size <= this.#floor() || census.sparePlaces < config.concurrency) return;
      if (isIdle(thread) && thread.idleSince <= expiredBefore) threads.retire(thread);
    }
  }
}
