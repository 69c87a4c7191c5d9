import type { Backlog } from '../pool/backlog.js';
import type { Census } from '../pool/census.js';
import type { Notifier } from '../pool/notifier.js';
import type { Outcomes } from '../pool/outcomes.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import { CancellationError } from '../support/errors.js';
import { soon } from '../support/real-time.js';
import type { Callable } from '../task/callable.js';

interface Parts {
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly outcomes: Outcomes;
  readonly census: Census;
}

/** Ends tasks early, wherever they are. */
export class Cancellation {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  cancel(task: PoolTask, mayInterrupt: boolean): boolean {
    const error = new CancellationError(`'${task.name}' was cancelled`);
    return this.abandon(task, 'cancelled', error, mayInterrupt);
  }

  /** Once its published copy is revoked, no thread can start the task between the look and the cancellation. */
  cancelUnstarted(task: PoolTask): boolean {
    let cancelled = false;
    this.#parts.reconciler.change(() => {
      this.#parts.backlog.revoke(task);
      cancelled = task.unstarted && this.cancel(task, false);
    });
    return cancelled;
  }

  /** Cancels the tasks of one signal as one step, so that none starts in the place of another. */
  signalled(tasks: readonly PoolTask[], cause: unknown): void {
    const { backlog, reconciler } = this.#parts;
    const error = new CancellationError('The task was cancelled: its signal aborted', { cause });
    reconciler.change(() => {
      // Before any interrupt, which would free a thread to claim one of the others.
      for (const task of tasks.toReversed()) backlog.revoke(task);
      for (const task of tasks) this.#abandon(task, 'cancelled', error, true);
    });
  }

  /** For a caller that is inside a change. Returns the tasks that never started, in order. */
  cancelEverything(why: string): Callable[] {
    const { backlog, outcomes, threads } = this.#parts;
    const error = new CancellationError(`The task was cancelled: ${why}`);
    const unstarted = backlog.takeAll().concat(
      [...outcomes.refused].filter((task) => task.place === 'held'),
      backlog.deferredTasks(),
    );
    const callables = unstarted.map((task) => task.callable);
    for (const task of unstarted) outcomes.drop(task, 'cancelled', error);
    for (const task of [...outcomes.refused]) this.#abandon(task, 'cancelled', error, true);
    for (const run of [...threads.members, ...threads.ending].flatMap((thread) => thread.runs)) {
      if (run.over) continue;
      // One that was cancelled without an interrupt gets it now.
      outcomes.settle(run.task, 'cancelled', error);
      run.interrupt();
    }
    return callables;
  }

  /** This is called from inside the queue, which must not be touched until that call is over. */
  takenFromQueue(task: PoolTask): void {
    const { outcomes, census, reconciler } = this.#parts;
    outcomes.reject(
      task,
      'discarded',
      census.rejection(task, 'discarded', ': it was taken out of the queue'),
      false,
    );
    soon(() => reconciler.reconcile());
  }

  /** If `awaited`, a prestart has been given the error. */
  noThreadCanStart(error: Error, awaited: boolean): void {
    const { backlog, notifier, outcomes } = this.#parts;
    const tasks = backlog.takeAll();
    if (tasks.length === 0 && !awaited) notifier.report(error);
    for (const task of tasks) outcomes.drop(task, 'failed', error);
  }

  /** Returns `false` if the task turns out to have settled already. */
  abandon(task: PoolTask, state: 'cancelled' | 'failed', error: unknown, interrupt = true): boolean {
    let abandoned = false;
    this.#parts.reconciler.change(() => (abandoned = this.#abandon(task, state, error, interrupt)));
    return abandoned;
  }

  #abandon(task: PoolTask, state: 'cancelled' | 'failed', error: unknown, interrupt: boolean): boolean {
    const { backlog, outcomes } = this.#parts;
    backlog.revoke(task);
    if (task.done) return false;
    const { place, runner } = task;
    if (place === 'queued' || place === 'reserved') backlog.remove(task);
    if (place === 'thread') outcomes.settle(task, state, error);
    else outcomes.drop(task, state, error);
    // Last, because a thread may answer an interrupt on the spot, and this outcome must stand.
    if (place === 'held') return true;
    if (interrupt) runner?.interrupt();
    else runner?.preventStart?.();
    return true;
  }
}
