import type { Backlog } from '../pool/backlog.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import type { KeepAlive } from './keep-alive.js';
import type { StallWatch } from './stall-watch.js';

interface Parts {
  readonly lifecycle: Lifecycle;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly stallWatch: StallWatch;
  readonly keepAlive: KeepAlive;
}

/**
 * What is left of admission and of a step in a pool that has nothing to decide: a task is published for a free
 * thread, and its result is taken. A lightly loaded pool runs mostly uncompiled, and pays for every call.
 */
export class Shortcut {
  open = false;
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Each step calls this. Whatever else changes the pool asks for a step, or closes the shortcut. */
  setOpen(open: boolean): void {
    this.open = open;
  }

  /** Returns `false` if the task needs `Admission`. Call it only while it is open. */
  admit(task: PoolTask): boolean {
    const { backlog, lifecycle, reconciler, stallWatch, threads } = this.#parts;
    if (task.controls || task.state !== 'pending' || threads.counts.freePlaces <= backlog.published)
      return false;
    const outermost = reconciler.open();
    try {
      if (!outermost) return false;
      if (!backlog.reserveAndPublish(task)) reconciler.reconcile();
      stallWatch.review();
      lifecycle.holdProcess(true, true);
      return true;
    } finally {
      reconciler.close(backlog.published > 0 ? undefined : false);
    }
  }

  /** For news that has asked for no step. Returns `false` if it needs one. A call `inPassing` is followed by another. */
  step(inPassing: boolean): boolean {
    if (!this.open) return false;
    const { backlog, keepAlive, lifecycle, threads } = this.#parts;
    if (keepAlive.applies) keepAlive.review();
    if (!inPassing) lifecycle.holdProcess(threads.counts.running + backlog.published > 0, true);
    return true;
  }
}
