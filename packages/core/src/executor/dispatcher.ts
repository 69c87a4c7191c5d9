import type { Backlog } from '../pool/backlog.js';
import type { Census } from '../pool/census.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import type { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import { Timer } from '../support/timer.js';
import type { KeepAlive } from './keep-alive.js';
import type { Sizing } from './sizing.js';
import type { TaskRuns } from './task-runs.js';
import type { WaitingRoom } from './waiting-room.js';

/** How soon to ask again when a queue holds tasks but gives none, as a rate-limited one may. */
const QUEUE_RETRY_MS = 10;

interface Parts {
  readonly config: PoolConfig;
  readonly lifecycle: Lifecycle;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly outcomes: Outcomes;
  readonly census: Census;
  readonly runs: TaskRuns;
  readonly sizing: Sizing;
  readonly keepAlive: KeepAlive;
  readonly waitingRoom: WaitingRoom;
}

/**
 * Moves tasks from the backlog to the threads. Whatever has happened, `step` makes the pool what its settings
 * and its backlog call for: afterwards, unless paused, no task is queued while a thread has a spare place.
 */
export class Dispatcher {
  readonly #parts: Parts;
  /** Hooks run between tasks on this thread, so threads cannot claim for themselves. */
  readonly #hooked: boolean;
  #queueRetry: Timer | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#hooked = parts.config.beforeExecute !== undefined || parts.config.afterExecute !== undefined;
  }

  step(): void {
    const { config, lifecycle, backlog, sizing, keepAlive, waitingRoom, census } = this.#parts;
    backlog.noticeLosses();
    if (!this.#publishes()) backlog.withdraw();
    sizing.shrinkTo(config.settings.maximumPoolSize);
    sizing.replaceLostThreads();
    if (!lifecycle.paused) {
      this.#reserveThreads();
      this.publish();
      this.#sendUnpublished();
    }
    waitingRoom.serve();
    if (lifecycle.state !== 'running' && backlog.published === 0 && census.queued === 0) sizing.shrinkTo(0);
    keepAlive.review();
    this.#tryToTerminate();
  }

  publish(): void {
    if (this.#publishes()) this.#parts.backlog.publish();
  }

  /** Above the maximum size, a thread that finishes must retire rather than claim another task. */
  #publishes(): boolean {
    const { config, lifecycle, threads } = this.#parts;
    return !lifecycle.paused && !this.#hooked && threads.size <= config.settings.maximumPoolSize;
  }

  /** Gives queued tasks the places that are free, starting threads as far as the settings ask. */
  #reserveThreads(): void {
    const { config, backlog, threads, census, reconciler } = this.#parts;
    const { corePoolSize, maximumPoolSize } = config.settings;
    while (census.sparePlaces < 0 && threads.canGrowTo(maximumPoolSize)) threads.start();
    const target = config.growth === 'threads-first' ? maximumPoolSize : Math.max(corePoolSize, 1);
    while (backlog.queueSize > 0) {
      if (census.sparePlaces <= 0 && threads.canGrowTo(target)) threads.start();
      if (census.sparePlaces <= 0) return;
      if (backlog.promote()) continue;
      this.#queueRetry?.cancel();
      this.#queueRetry = new Timer(QUEUE_RETRY_MS, () => reconciler.reconcile(), false);
      return;
    }
  }

  /** One at a time, for what the lane cannot carry. With nothing published, an idle thread stays idle. */
  #sendUnpublished(): void {
    const { backlog, threads, runs } = this.#parts;
    for (let task = backlog.reserved[0]; task && backlog.published === 0; task = backlog.reserved[0]) {
      const thread = threads.firstIdle();
      if (!thread) return;
      backlog.remove(task);
      runs.send(thread, task);
      this.publish();
    }
  }

  #tryToTerminate(): void {
    const { lifecycle, threads, outcomes, census, runs } = this.#parts;
    const busy = census.running + census.queued + outcomes.refused.size + runs.pendingHooks > 0;
    lifecycle.holdProcess(busy || threads.ending + threads.awaited > 0, threads.size > 0);
    if (lifecycle.state === 'running' || busy || threads.size + threads.ending > 0) return;
    // Whoever waits for a task wakes before whoever waits for termination.
    outcomes.announceWithheld();
    lifecycle.tidy();
  }
}
