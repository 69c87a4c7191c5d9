import type { Dispatcher } from '../executor/dispatcher.js';
import type { PoolConfig } from '../executor/executor-options.js';
import type { Notifier } from './notifier.js';
import type { Outcomes } from './outcomes.js';
import type { PoolTask } from './pool-task.js';
import type { PoolThread } from './pool-thread.js';
import type { ThreadSet } from './thread-set.js';
import { Timer } from '../support/timer.js';

/** A task's time on a thread: its start, the hooks, its timeout, an interrupt, and its end. */
export class TaskRuns {
  /** `afterExecute` calls that have not finished. */
  pendingHooks = 0;
  readonly #config: PoolConfig;
  readonly #notifier: Notifier;
  readonly #outcomes: Outcomes;
  readonly #threads: ThreadSet;
  readonly #owner: Dispatcher;
  /** Tasks whose `beforeExecute` has not finished. One may change threads meanwhile, after a crash. */
  readonly #preparing = new WeakSet<PoolTask>();

  constructor(
    config: PoolConfig,
    notifier: Notifier,
    outcomes: Outcomes,
    threads: ThreadSet,
    owner: Dispatcher,
  ) {
    this.#config = config;
    this.#notifier = notifier;
    this.#outcomes = outcomes;
    this.#threads = threads;
    this.#owner = owner;
  }

  /** Records that the thread has claimed the task from the lane, and is running it. */
  claimed(thread: PoolThread, task: PoolTask): void {
    this.#begin(thread, task);
    if (task.controls) this.limitRunTime(task);
  }

  /** Gives the task to an idle thread. */
  send(thread: PoolThread, task: PoolTask): void {
    const fresh = task.state === 'pending';
    this.#begin(thread, task);
    const hook = this.#config.beforeExecute;
    if (!hook || !(fresh || this.#preparing.has(task))) return this.#run(thread, task);
    thread.phase = 'before';
    if (!fresh) return;
    task.controls?.timer?.cancel();
    this.#preparing.add(task);
    const { info } = task;
    this.#notifier.runHook(
      () => hook(info),
      task.context,
      (failure) => this.#owner.change(() => this.#prepared(task, failure), false),
    );
  }

  /** Swaps the limit on waiting for the limit on running. */
  limitRunTime(task: PoolTask): void {
    const { controls, name } = task;
    if (!controls) return;
    controls.timer?.cancel();
    const { timeoutMs } = controls;
    if (timeoutMs === undefined || task.done) return;
    controls.timer = new Timer(timeoutMs, () =>
      this.#owner.cancellation.timeOut(task, `'${name}' ran for more than ${timeoutMs} ms`),
    );
  }

  progress(task: PoolTask | undefined, value: unknown): void {
    const listener = task?.controls?.onProgress;
    if (!listener || task.done) return;
    this.#notifier.defer(
      () => (task.state === 'cancelled' ? undefined : listener(value)),
      value,
      task.context,
    );
  }

  /** The task has left the thread. If it was cancelled or timed out before, that outcome stands. */
  end(
    thread: PoolThread,
    state: 'succeeded' | 'failed',
    value: unknown,
    runMs?: number,
    startedAt?: number,
  ): void {
    const { task } = thread;
    if (!task || thread.phase === 'after') return;
    thread.phase = 'after';
    if (thread.timer) thread.clearTimer();
    this.#outcomes.settle(task, state, value);
    if (this.#notifier.listeners.taskEnd.length > 0) this.#emitEnd(thread, task, runMs, startedAt);
    if (this.#config.afterExecute && !this.#preparing.has(task)) this.#runAfterHook(thread, task);
    else this.#free(thread);
    task.release();
  }

  /** The thread died before it read its task, which is therefore free to run on another. */
  recall(thread: PoolThread, task: PoolTask): void {
    task.controls?.timer?.cancel();
    task.runner = thread.task = undefined;
  }

  interrupt(thread: PoolThread): void {
    const { task } = thread;
    if (!task || thread.timer) return;
    thread.timer = new Timer(this.#config.killAfterMs, () => this.#kill(thread, task), false);
    try {
      if (thread.phase === 'running') thread.handle?.interrupt();
    } catch (error) {
      this.#notifier.report(error);
    }
  }

  /** A task whose hook failed stays in `#preparing` until it has ended, and so gets no `afterExecute`. */
  #prepared(task: PoolTask, failure: { error: unknown } | undefined): void {
    const thread = task.place === 'thread' ? (task.runner as PoolThread) : undefined;
    if (!failure) this.#preparing.delete(task);
    if (!thread) {
      if (failure) this.#owner.cancellation.abandon(task, 'failed', failure.error);
    } else if (failure || task.done) {
      // The error has been reported once already.
      this.#outcomes.settle(task, 'failed', failure?.error, task.hasFuture);
      this.end(thread, 'failed', undefined);
    } else {
      this.#run(thread, task);
    }
    this.#preparing.delete(task);
  }

  #kill(thread: PoolThread, task: PoolTask): void {
    this.#owner.change(() => {
      this.#owner.withdraw();
      if (thread.task !== task || thread.phase === 'after' || thread.state === 'gone') return;
      this.#threads.owed++;
      this.#threads.end(thread, 'killed');
      this.end(thread, 'failed', undefined);
    });
  }

  #begin(thread: PoolThread, task: PoolTask): void {
    this.#threads.occupy(thread, task);
    thread.phase = 'running';
    thread.startedAt = undefined;
    task.place = 'thread';
    task.runner = thread;
    // A recalled task has had its event.
    if (task.state !== 'pending') return;
    task.state = 'running';
    if (this.#notifier.listeners.taskStart.length === 0) return;
    this.#notifier.emit('taskStart', { task: task.info, threadName: thread.name }, task.context);
  }

  #run(thread: PoolThread, task: PoolTask): void {
    thread.phase = 'running';
    if (this.#notifier.listeners.taskEnd.length > 0) thread.startedAt = performance.now();
    this.limitRunTime(task);
    try {
      thread.handle?.run(task);
    } catch (error) {
      this.end(thread, 'failed', error);
      // The thread is free again, and no news will come to say so.
      this.#owner.pump();
    }
  }

  #emitEnd(
    thread: PoolThread,
    task: PoolTask,
    runMs: number | undefined,
    startedAt = thread.startedAt,
  ): void {
    const submittedAt = task.trace?.submittedAt;
    const state = task.state as 'succeeded' | 'failed' | 'cancelled';
    const event = {
      task: task.info,
      threadName: thread.name,
      state,
      error: state === 'succeeded' ? undefined : task.value,
      runMs: runMs ?? (startedAt === undefined ? undefined : performance.now() - startedAt),
      waitMs:
        startedAt === undefined || submittedAt === undefined
          ? undefined
          : Math.max(0, startedAt - submittedAt),
    };
    this.#notifier.emit('taskEnd', event, task.context);
  }

  #runAfterHook(thread: PoolThread, task: PoolTask): void {
    const { info } = task;
    const hook = this.#config.afterExecute;
    const error = task.state === 'succeeded' ? undefined : task.value;
    this.pendingHooks++;
    this.#notifier.runHook(
      () => hook?.(info, error),
      task.context,
      () =>
        this.#owner.change(() => {
          this.pendingHooks--;
          this.#free(thread);
        }, false),
    );
  }

  #free(thread: PoolThread): void {
    this.#outcomes.completed++;
    this.#threads.free(thread);
  }
}
