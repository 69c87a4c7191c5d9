import { SETTING_NAMES, type PoolChanges } from '../contracts/settings.js';
import type { Backlog } from '../pool/backlog.js';
import type { Census } from '../pool/census.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import { CLOSING, SPENT } from '../pool/member.js';
import type { Notifier } from '../pool/notifier.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import { checkOptions } from '../support/checks.js';
import { warn } from '../support/host.js';
import type { KeepAlive } from './keep-alive.js';

interface Parts {
  readonly config: PoolConfig;
  readonly notifier: Notifier;
  readonly lifecycle: Lifecycle;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly census: Census;
  readonly keepAlive: KeepAlive;
}

/** How many threads there are, apart from demand: new settings, prestarts, shrinking, and replacing lost threads. */
export class Sizing {
  readonly #parts: Parts;
  #warnedOfIdleMaximum = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#warnOfIdleMaximum();
  }

  configure(changes: PoolChanges): void {
    const { config, notifier, reconciler, keepAlive } = this.#parts;
    checkOptions('configure()', changes, SETTING_NAMES);
    reconciler.change(() => {
      notifier.emit('configure', config.retune(changes));
      keepAlive.reset();
    });
    this.#warnOfIdleMaximum();
  }

  /** Resolves to how many threads it started, once they are ready. */
  async prestart(most: number): Promise<number> {
    const { config, lifecycle, reconciler, threads } = this.#parts;
    const starts: Promise<boolean>[] = [];
    reconciler.change(() => {
      while (
        starts.length < most &&
        lifecycle.state === 'running' &&
        threads.size < config.settings.corePoolSize
      ) {
        starts.push(
          new Promise((resolve, reject) =>
            threads.start((error) => (error ? reject(error) : resolve(error !== null))),
          ),
        );
      }
    });
    return (await Promise.all(starts)).filter(Boolean).length;
  }

  /** Resolves when every thread that the pool has now is gone. */
  async recycle(): Promise<void> {
    const { reconciler, threads } = this.#parts;
    let exits: Promise<void>[] = [];
    reconciler.change(() => {
      for (const thread of threads.members) threads.bar(thread, CLOSING, true);
      exits = [...threads.members, ...threads.ending].map(
        (thread) => new Promise((gone) => threads.whenExited(thread, gone)),
      );
    });
    await Promise.all(exits);
  }

  /** Retires threads that no task is using or owed. Nothing may be published for them to claim. */
  shrinkTo(size: number): void {
    const { config, threads, census } = this.#parts;
    while (threads.size > size && census.sparePlaces >= config.concurrency) {
      const spare = threads.spare();
      if (!spare) break;
      threads.retire(spare);
    }
    // Under a steady load, a thread that runs several tasks would never be found with none.
    while (size > 0 && config.concurrency > 1 && threads.size - threads.closing.size > size) {
      const open = [...threads.members].filter((thread) => !(thread.bars & (SPENT | CLOSING)));
      threads.bar(
        open.reduce((a, b) => (b.runs.length <= a.runs.length ? b : a)),
        CLOSING,
        true,
      );
    }
  }

  /** Ends the threads that are spent or closing, and starts one for each that was lost in any way. */
  replaceLostThreads(): void {
    const { config, lifecycle, backlog, threads } = this.#parts;
    threads.retireClosed();
    for (let lost = threads.takeLosses(); lost > 0; lost--) {
      const needed = lifecycle.state === 'running' || backlog.queueSize > 0;
      if (needed && threads.canGrowTo(config.settings.maximumPoolSize)) threads.start();
    }
  }

  #warnOfIdleMaximum(): void {
    const { name, growth, queue, settings } = this.#parts.config;
    const unreachable =
      settings.maximumPoolSize > Math.max(settings.corePoolSize, 1) && queue.capacity === Infinity;
    if (this.#warnedOfIdleMaximum || !unreachable || growth === 'threads-first') return;
    this.#warnedOfIdleMaximum = true;
    warn(
      `Pool '${name}': maximumPoolSize (${settings.maximumPoolSize}) has no effect, because an unbounded ` +
        `queue never fills. Set growth: 'threads-first', or bound the queue`,
      'THREADMILL_IDLE_MAXIMUM',
    );
  }
}
