import { AbortWatch } from '../support/abort-watch.js';
import type { RejectionReason } from '../support/errors.js';
import { nextTurn } from '../support/real-time.js';
import type { Notifier } from './notifier.js';
import type { PoolTask } from './pool-task.js';
import type { FinalState } from '../task/settlement.js';

/** The one place where tasks settle, so each is counted, announced and cleaned up exactly once. */
export class Outcomes {
  readonly #counts = { completed: 0, failed: 0, cancelled: 0, rejected: 0 };
  readonly #signals: AbortWatch<PoolTask>;
  readonly #refused = new Set<PoolTask>();
  readonly #notifier: Notifier;
  #withheld: PoolTask[] = [];

  readonly counts: Readonly<Record<'completed' | 'failed' | 'cancelled' | 'rejected', number>> = this.#counts;
  /** Unsettled tasks that are `held` or `elsewhere`. */
  readonly refused: ReadonlySet<PoolTask> = this.#refused;

  constructor(notifier: Notifier, aborted: (tasks: PoolTask[], reason: unknown) => void) {
    this.#notifier = notifier;
    this.#signals = new AbortWatch(aborted);
  }

  hold(task: PoolTask): void {
    task.moveTo('held');
    this.#refused.add(task);
  }

  /** A refused task has found a place after all. */
  unhold(task: PoolTask): void {
    this.#refused.delete(task);
  }

  watchSignal(signal: AbortSignal, task: PoolTask): void {
    this.#signals.add(signal, task);
  }

  countCompleted(): void {
    this.#counts.completed++;
  }

  /**
   * If `loud`, an error that nobody observes is an unhandled rejection, or is reported for `execute`.
   * `withhold` is for a result that is picked up during a user's call. Its waiters wake on the next turn:
   * otherwise a chain of submit, await, submit could go on in microtasks and starve the event loop.
   */
  settle(
    task: PoolTask,
    state: FinalState,
    value: unknown,
    loud = state !== 'cancelled',
    withhold = false,
  ): boolean {
    if (!task.record(state, value)) return false;
    if (state !== 'succeeded') this.#counts[state]++;
    if (task.controls) {
      task.setLimit(undefined);
      task.controls.waitLimit?.cancel();
      if (task.controls.signal) this.#signals.delete(task.controls.signal, task);
    }
    if (!task.hasFuture) {
      if (loud && state !== 'succeeded') this.#notifier.report(value, task.context);
    } else if (withhold && loud) {
      if (this.#withheld.push(task) === 1) nextTurn(this.announceWithheld);
    } else {
      task.announce(loud);
    }
    return true;
  }

  /** Settles a task that is on none of the pool's threads, and is out of the backlog. */
  drop(task: PoolTask, state: Exclude<FinalState, 'rejected'>, value: unknown, withhold = false): void {
    if (this.settle(task, state, value, undefined, withhold)) {
      if (task.controls?.onDrop) task.controls.onDrop();
      else if (state !== 'succeeded' && this.#notifier.listeners.taskDrop.length) {
        this.#notifier.emit('taskDrop', { task: task.info, state, error: value }, task.context);
      }
    }
    this.#release(task);
  }

  reject(task: PoolTask, reason: RejectionReason, error: unknown, loud: boolean): void {
    if (this.settle(task, 'rejected', error, loud) && this.#notifier.listeners.reject.length) {
      this.#notifier.emit('reject', { task: task.info, reason, error }, task.context);
    }
    this.#release(task);
  }

  readonly announceWithheld = (): void => {
    if (this.#withheld.length === 0) return;
    const tasks = this.#withheld;
    this.#withheld = [];
    for (const task of tasks) task.announce(true);
  };

  #release(task: PoolTask): void {
    if (task.place === 'held') task.runner?.interrupt();
    this.#refused.delete(task);
    task.release();
  }
}
