import type { Dispatcher } from './dispatcher.js';
import type { Notifier } from '../pool/notifier.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { PoolThread } from '../pool/pool-thread.js';
import type { JobEvents, ThreadSetOwner } from '../pool/thread-set.js';

/** Turns what the threads report into what becomes of their tasks. */
export class ThreadNews implements ThreadSetOwner {
  readonly #dispatcher: Dispatcher;
  readonly #notifier: Notifier;
  readonly #recalled = new WeakSet<PoolTask>();

  constructor(dispatcher: Dispatcher, notifier: Notifier) {
    this.#dispatcher = dispatcher;
    this.#notifier = notifier;
  }

  pump(): void {
    this.#dispatcher.pump();
  }

  readonly interrupt = (thread: PoolThread): void => this.#dispatcher.runs.interrupt(thread);

  jobEvents(thread: PoolThread): JobEvents {
    const dispatcher = this.#dispatcher;
    const { backlog, outcomes, runs } = dispatcher;
    const end = (state: 'succeeded' | 'failed', value: unknown, runMs?: number, startedAt?: number): void => {
      outcomes.withholding = dispatcher.insideUserCall;
      runs.end(thread, state, value, runMs, startedAt);
      outcomes.withholding = false;
      dispatcher.pump();
    };
    return {
      claimed: (job) => {
        backlog.claimed(job as PoolTask);
        runs.claimed(thread, job as PoolTask);
        dispatcher.pump();
      },
      progress: (value) => {
        runs.progress(thread.task, value);
        dispatcher.pump();
      },
      succeeded: (value, runMs, startedAt) => end('succeeded', value, runMs, startedAt),
      failed: (error, runMs, startedAt) => end('failed', error, runMs, startedAt),
    };
  }

  crashed(thread: PoolThread, error: Error, jobUnread: boolean): void {
    const { backlog, runs } = this.#dispatcher;
    const { task } = thread;
    if (!task || task.done) this.#notifier.report(error);
    if (!task) return;
    const intact = thread.phase === 'before' || (jobUnread && !task.transfer?.length);
    // Once only: threads that all die unprompted must not pass a task along for ever.
    if (task.done || !intact || this.#recalled.has(task)) return runs.end(thread, 'failed', error);
    this.#recalled.add(task);
    runs.recall(thread, task);
    this.#dispatcher.change(() => backlog.reserveFirst(task));
  }

  cannotStart(error: Error, awaited: boolean): void {
    const { backlog, outcomes } = this.#dispatcher;
    const tasks = backlog.takeAll();
    if (tasks.length === 0 && !awaited) this.#notifier.report(error);
    for (const task of tasks) outcomes.drop(task, 'failed', error);
  }
}
