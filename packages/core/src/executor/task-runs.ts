import type { Backlog } from '../pool/backlog.js';
import type { Notifier } from '../pool/notifier.js';
import type { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { PoolThread, Stay } from '../pool/pool-thread.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { JobEvents, ThreadSet } from '../pool/thread-set.js';
import { Timer } from '../support/timer.js';
import type { Cancellation } from './cancellation.js';
import type { Timeouts } from './timeouts.js';

interface Parts {
  readonly config: PoolConfig;
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly outcomes: Outcomes;
  readonly cancellation: Cancellation;
  readonly timeouts: Timeouts;
}

class Run implements Stay {
  readonly thread: PoolThread;
  readonly task: PoolTask;
  /** `before` and `after` are the hooks. */
  phase: 'before' | 'running' | 'after' = 'running';
  /** When the executor saw it start, if anybody wants times. */
  startedAt: number | undefined = undefined;
  /** The end of its grace, once it has been interrupted. */
  grace: Timer | undefined = undefined;
  readonly #interrupt: (run: Run) => void;

  constructor(thread: PoolThread, task: PoolTask, interrupt: (run: Run) => void) {
    this.thread = thread;
    this.task = task;
    this.#interrupt = interrupt;
  }

  get over(): boolean {
    return this.phase === 'after';
  }

  interrupt(): void {
    this.#interrupt(this);
  }
}

export function deliverProgress(notifier: Notifier, task: PoolTask | undefined, value: unknown): void {
  const listener = task?.controls?.onProgress;
  if (!listener || task.done) return;
  notifier.defer(() => (task.state === 'cancelled' ? undefined : listener(value)), value, task.context);
}

/** A task's time on a thread: its start, the hooks, an interrupt, and the arrival of its result. */
export class TaskRuns {
  readonly #parts: Parts;
  /** Tasks whose `beforeExecute` has not finished. One may change threads meanwhile, after a crash. */
  readonly #preparing = new WeakSet<PoolTask>();
  readonly #recalled = new WeakSet<PoolTask>();
  #pendingHooks = 0;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** `afterExecute` calls that have not finished. */
  get pendingHooks(): number {
    return this.#pendingHooks;
  }

  /** What a thread reports about its tasks comes in here. */
  jobEvents(thread: PoolThread): JobEvents {
    const { backlog, notifier, reconciler, timeouts } = this.#parts;
    const end = (state: 'succeeded' | 'failed', value: unknown, runMs?: number, startedAt?: number): void => {
      const run = thread.runs[0] as Run | undefined;
      if (run) this.#end(run, state, value, reconciler.insideUserCall, runMs, startedAt);
      reconciler.reconcile();
    };
    return {
      claimed: (job) => {
        const task = job as PoolTask;
        backlog.claimed(task);
        this.#begin(thread, task);
        if (task.controls) timeouts.limitRun(task);
        reconciler.reconcile();
      },
      progress: (value) => {
        deliverProgress(notifier, thread.runs[0]?.task, value);
        reconciler.reconcile();
      },
      succeeded: (value, runMs, startedAt) => end('succeeded', value, runMs, startedAt),
      failed: (error, runMs, startedAt) => end('failed', error, runMs, startedAt),
    };
  }

  /** Gives the task to an idle thread. */
  send(thread: PoolThread, task: PoolTask): void {
    const { config, notifier, reconciler } = this.#parts;
    const fresh = task.state === 'pending';
    const run = this.#begin(thread, task);
    const hook = config.beforeExecute;
    if (!hook || !(fresh || this.#preparing.has(task))) return this.#run(run);
    run.phase = 'before';
    if (!fresh) return;
    task.setLimit(undefined);
    this.#preparing.add(task);
    const { info } = task;
    notifier.runHook(
      () => hook(info),
      task.context,
      (failure) => reconciler.change(() => this.#prepared(task, failure), false),
    );
  }

  crashed(thread: PoolThread, error: Error, jobUnread: boolean): void {
    const { backlog, notifier, reconciler, threads } = this.#parts;
    const run = thread.runs[0] as Run | undefined;
    if (!run || run.task.done) notifier.report(error);
    if (!run) return;
    const { task } = run;
    const intact = run.phase === 'before' || (jobUnread && !task.transfer?.length);
    // Once only: threads that all die unprompted must not pass a task along for ever.
    if (task.done || !intact || this.#recalled.has(task)) return this.#end(run, 'failed', error);
    this.#recalled.add(task);
    task.setLimit(undefined);
    task.dropRunner();
    threads.free(thread);
    reconciler.change(() => backlog.reserveFirst(task));
  }

  #begin(thread: PoolThread, task: PoolTask): Run {
    const { notifier, threads } = this.#parts;
    const run = new Run(thread, task, this.#interrupt);
    threads.occupy(thread, run);
    // A recalled task has had its event.
    if (task.start('thread', run) && notifier.listeners.taskStart.length > 0) {
      notifier.emit('taskStart', { task: task.info, threadName: thread.name }, task.context);
    }
    return run;
  }

  /** A task whose hook failed stays in `#preparing` until it has ended, and so gets no `afterExecute`. */
  #prepared(task: PoolTask, failure: { error: unknown } | undefined): void {
    const run = task.place === 'thread' ? (task.runner as Run) : undefined;
    if (!failure) this.#preparing.delete(task);
    if (!run) {
      if (failure) this.#parts.cancellation.abandon(task, 'failed', failure.error);
    } else if (failure || task.done) {
      // The error has been reported once already.
      this.#parts.outcomes.settle(task, 'failed', failure?.error, task.hasFuture);
      this.#end(run, 'failed', undefined);
    } else {
      this.#run(run);
    }
    this.#preparing.delete(task);
  }

  #run(run: Run): void {
    const { notifier, reconciler, timeouts } = this.#parts;
    run.phase = 'running';
    if (notifier.listeners.taskEnd.length > 0) run.startedAt = performance.now();
    timeouts.limitRun(run.task);
    try {
      run.thread.handle?.run(run.task);
    } catch (error) {
      this.#end(run, 'failed', error);
      // The thread is free again, and no news will come to say so.
      reconciler.reconcile();
    }
  }

  readonly #interrupt = (run: Run): void => {
    if (run.over || run.grace) return;
    run.grace = new Timer(this.#parts.config.killAfterMs, () => this.#kill(run), false);
    try {
      if (run.phase === 'running') run.thread.handle?.interrupt();
    } catch (error) {
      this.#parts.notifier.report(error);
    }
  };

  #kill(run: Run): void {
    const { backlog, reconciler, threads } = this.#parts;
    reconciler.change(() => {
      backlog.withdraw();
      if (run.over || run.thread.state === 'gone') return;
      threads.end(run.thread, 'killed');
      this.#end(run, 'failed', undefined);
    });
  }

  /** The task has left the thread. If it was cancelled or timed out before, that outcome stands. */
  #end(
    run: Run,
    state: 'succeeded' | 'failed',
    value: unknown,
    withhold = false,
    runMs?: number,
    startedAt?: number,
  ): void {
    const { config, notifier, outcomes } = this.#parts;
    const { task } = run;
    if (run.over) return;
    run.phase = 'after';
    run.grace?.cancel();
    outcomes.settle(task, state, value, true, withhold);
    if (notifier.listeners.taskEnd.length > 0) this.#emitEnd(run, runMs, startedAt);
    if (config.afterExecute && !this.#preparing.has(task)) this.#runAfterHook(run);
    else this.#free(run);
    task.release();
  }

  #emitEnd(run: Run, runMs: number | undefined, startedAt = run.startedAt): void {
    const { task, thread } = run;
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
    this.#parts.notifier.emit('taskEnd', event, task.context);
  }

  #runAfterHook(run: Run): void {
    const { config, notifier, reconciler } = this.#parts;
    const { info, state, value, context } = run.task;
    const hook = config.afterExecute;
    this.#pendingHooks++;
    notifier.runHook(
      () => hook?.(info, state === 'succeeded' ? undefined : value),
      context,
      () =>
        reconciler.change(() => {
          this.#pendingHooks--;
          this.#free(run);
        }, false),
    );
  }

  #free(run: Run): void {
    this.#parts.outcomes.countCompleted();
    this.#parts.threads.free(run.thread);
  }
}
