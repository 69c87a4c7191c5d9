import type { Backlog } from '../pool/backlog.js';
import type { Census } from '../pool/census.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import type { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import type { Shortcut } from './shortcut.js';
import type { WaitingRoom } from './waiting-room.js';

/** A producer that never yields still feeds the threads: every this many submissions, it reconciles. */
const RECONCILE_EVERY = 512;

interface Parts {
  readonly config: PoolConfig;
  readonly lifecycle: Lifecycle;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly outcomes: Outcomes;
  readonly census: Census;
  readonly waitingRoom: WaitingRoom;
  readonly shortcut: Shortcut;
  /** Offers the backlog's next tasks to the threads, if they may claim for themselves. */
  readonly publish: () => void;
}

/** Finds a task its place: a new core thread, an idle thread, the queue, or a new thread. */
export class Admission {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Returns `false` if the pool is saturated or shut down. A task that its queue throws at fails. */
  admit(task: PoolTask): boolean {
    const { backlog, reconciler, shortcut, waitingRoom } = this.#parts;
    if (shortcut.open && shortcut.admit(task)) return true;
    waitingRoom.submitted();
    if (backlog.reordering || task.id % RECONCILE_EVERY === 0) reconciler.reconcile();
    // Old news can only make the pool look fuller than it is: safe for queueing, but not for growing.
    if (this.place(task, false)) return true;
    reconciler.reconcile(true);
    return this.place(task);
  }

  /** One attempt, on the news that has been collected. It reconciles only if publishing is not enough. */
  place(task: PoolTask, mayGrow = true): boolean {
    const { lifecycle, reconciler, backlog, threads, shortcut, publish } = this.#parts;
    if (shortcut.open) shortcut.setOpen(false);
    const poolSize = threads.size;
    const outermost = reconciler.open();
    try {
      if (!this.#findPlace(task, mayGrow)) return false;
      if (outermost) publish();
      const waitsItsTurn = task.place === 'queued' || task.ticket >= 0;
      if (waitsItsTurn && outermost && poolSize > 0 && poolSize === threads.size)
        lifecycle.holdProcess(true, true);
      else reconciler.reconcile();
      return true;
    } finally {
      // Only unseen claims can keep the task from its thread. Other news would make idle threads for the rest of a
      // burst, which would then be sent one by one instead of published.
      reconciler.close(backlog.published > 0 ? undefined : false);
    }
  }

  #findPlace(task: PoolTask, mayGrow: boolean): boolean {
    const { config, lifecycle, backlog, threads, census } = this.#parts;
    if (task.done) return true;
    if (lifecycle.state !== 'running' && task.place !== 'deferred') return false;
    const { corePoolSize, maximumPoolSize } = config.settings;
    if (lifecycle.paused) return this.#enqueue(task);
    if (threads.canGrowTo(corePoolSize)) return this.#startThreadFor(task);
    if (census.sparePlaces > 0 && backlog.queueSize === 0) {
      backlog.reserve(task);
      return true;
    }
    const canGrow = threads.canGrowTo(maximumPoolSize);
    if (!(canGrow && config.growth === 'threads-first') && this.#enqueue(task)) return true;
    return canGrow && mayGrow && this.#startThreadFor(task);
  }

  #startThreadFor(task: PoolTask): true {
    this.#parts.backlog.reserve(task);
    this.#parts.threads.start();
    return true;
  }

  #enqueue(task: PoolTask): boolean {
    try {
      return this.#parts.backlog.enqueue(task);
    } catch (error) {
      this.#parts.outcomes.drop(task, 'failed', error);
      return true;
    }
  }
}
