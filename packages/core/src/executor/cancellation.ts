import type { Callable } from '../task/callable.js';
import type { Dispatcher } from './dispatcher.js';
import { CancellationError, TimeoutError } from '../support/errors.js';
import type { Notifier } from '../pool/notifier.js';
import type { PoolTask, TaskOwner } from '../pool/pool-task.js';

/** Ends tasks early, wherever they are. */
export class Cancellation implements TaskOwner {
  readonly #dispatcher: Dispatcher;
  readonly #notifier: Notifier;

  constructor(dispatcher: Dispatcher, notifier: Notifier) {
    this.#notifier = notifier;
    this.#dispatcher = dispatcher;
  }

  pump(): void {
    this.#dispatcher.pump();
  }

  cancel(task: PoolTask, mayInterrupt: boolean): boolean {
    const error = new CancellationError(`'${task.name}' was cancelled`);
    return this.abandon(task, 'cancelled', error, mayInterrupt);
  }

  /** Cancels them as one step, so that none starts in the place of another. They share one error. */
  cancelEach(tasks: readonly PoolTask[], why: string, options?: ErrorOptions): void {
    const error = new CancellationError(`The task was cancelled: ${why}`, options);
    this.#dispatcher.change(() => {
      // Before any interrupt, which would free a thread to claim one of the others.
      for (const task of tasks.toReversed()) this.#dispatcher.backlog.revoke(task);
      for (const task of tasks) this.#abandon(task, 'cancelled', error, true);
    });
  }

  /** For a caller that is inside a change. Returns the tasks that never started, in order. */
  cancelEverything(why: string): Callable[] {
    const { backlog, outcomes, threads, deferred } = this.#dispatcher;
    const error = new CancellationError(`The task was cancelled: ${why}`);
    const unstarted = backlog.takeAll().concat(
      [...outcomes.refused].filter((task) => task.place === 'held'),
      [...deferred].sort((a, b) => a[1] - b[1]).map(([task]) => task),
    );
    const callables = unstarted.map((task) => task.callable);
    for (const task of unstarted) outcomes.drop(task, 'cancelled', error);
    for (const task of [...outcomes.refused]) this.#abandon(task, 'cancelled', error, true);
    for (const thread of [...threads.members]) {
      const { task } = thread;
      if (!task || thread.phase === 'after') continue;
      // One that was cancelled without an interrupt gets it now.
      outcomes.settle(task, 'cancelled', error);
      thread.interrupt();
    }
    return callables;
  }

  timeOut(task: PoolTask, message: string): void {
    const error = new TimeoutError(message);
    this.#dispatcher.change(() => {
      const { info, context } = task;
      if (this.#abandon(task, 'failed', error, true))
        this.#notifier.emit('taskTimeout', { task: info, error }, context);
    });
  }

  /** Returns `false` if the task turns out to have settled already. */
  abandon(task: PoolTask, state: 'cancelled' | 'failed', error: unknown, interrupt = true): boolean {
    let abandoned = false;
    this.#dispatcher.change(() => (abandoned = this.#abandon(task, state, error, interrupt)));
    return abandoned;
  }

  #abandon(task: PoolTask, state: 'cancelled' | 'failed', error: unknown, interrupt: boolean): boolean {
    const { backlog, outcomes } = this.#dispatcher;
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
