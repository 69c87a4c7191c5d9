import type { Job } from '../contracts/job.js';
import type { Backlog } from '../pool/backlog.js';
import type { Member } from '../pool/member.js';
import type { Notifier } from '../pool/notifier.js';
import type { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { JobEvents } from '../pool/pool-thread.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import type { Cancellation } from './cancellation.js';
import { Interrupts } from './interrupts.js';
import type { LoadRetries } from './load-retries.js';
import { Run, runOf } from './run.js';
import type { TaskMessages } from './task-messages.js';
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
  readonly messages: TaskMessages;
  readonly loadRetries: LoadRetries;
}

/** A task's time on a thread: its start, the hooks, the arrival of its result, or its return unrun. */
export class TaskRuns {
  readonly #parts: Parts;
  readonly #interrupts: Interrupts;
  /** Tasks whose `beforeExecute` has not finished. One may change threads meanwhile, after a crash. */
  readonly #preparing = new WeakSet<PoolTask>();
  /** Tasks that have outlived a thread which ended none. Such threads must not pass a task along for ever. */
  readonly #survivors = new WeakSet<PoolTask>();
  /** `afterExecute` calls that have not finished. */
  pendingHooks = 0;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#interrupts = new Interrupts(parts, {
      recall: (thread, done) => this.recall(thread, done),
      fail: (run, error) => this.#end(run, 'failed', error),
    });
  }

  /** What a thread reports about its tasks comes in here. */
  jobEvents(thread: Member): JobEvents {
    const { backlog, loadRetries, messages, notifier, outcomes, reconciler, threads, timeouts } = this.#parts;
    let named: Job | undefined;
    const subject = (): Run | undefined => {
      const run = named ? runOf(named as PoolTask) : (thread.runs[0] as Run | undefined);
      named = undefined;
      return run?.thread === thread ? run : undefined;
    };
    const events: JobEvents = {
      about: (job) => (named = job),
      claimed: (job) => {
        const task = job as PoolTask;
        backlog.claimed(task);
        this.#begin(thread, task);
        if (task.controls) timeouts.limitRun(task, thread.handle);
        reconciler.reconcile();
      },
      finished: (job, value, runMs, startedAt) => {
        const task = job as PoolTask;
        if (task.controls) {
          events.claimed(job);
          return events.succeeded(value, runMs, startedAt);
        }
        // Nothing can happen to it on the thread any more, so it needs no `Run`.
        backlog.claimed(task);
        threads.passedThrough(thread);
        if (notifier.listeners.taskStart.length > 0) this.#emitStart(thread, task);
        const { ownTurn } = reconciler;
        outcomes.settle(task, 'succeeded', value, true, !ownTurn && reconciler.insideUserCall);
        if (notifier.listeners.taskEnd.length > 0) this.#emitEnd(thread, task, runMs, startedAt);
        outcomes.countCompleted();
        task.release();
        if (!ownTurn) reconciler.reconcile();
      },
      progress: (value) => {
        const run = subject();
        if (run && !run.over) messages.progress(run.task, value);
        reconciler.reconcile();
      },
      succeeded: (value, runMs, startedAt) => {
        const run = subject();
        if (run) this.#end(run, 'succeeded', value, reconciler.insideUserCall, runMs, startedAt);
        reconciler.reconcile();
      },
      failed: (error, runMs, startedAt) => {
        const run = subject();
        if (run && loadRetries.retries(run)) return reconciler.change(() => this.#return([run]));
        if (run) this.#end(run, 'failed', error, reconciler.insideUserCall, runMs, startedAt);
        reconciler.reconcile();
      },
    };
    return events;
  }

  /** Gives the task to a thread that has a free place. */
  send(thread: Member, task: PoolTask): void {
    const { config, notifier, reconciler } = this.#parts;
    const fresh = task.state === 'pending';
    const run = this.#begin(thread, task);
    thread.handle?.expect?.();
    const hook = config.beforeExecute;
    if (!hook || !(fresh || this.#preparing.has(task))) return this.#run(run);
    run.phase = 'before';
    if (!fresh) return;
    this.#preparing.add(task);
    const { info } = task;
    notifier.runHook(
      () => hook(info),
      task.context,
      (failure) => reconciler.change(() => this.#prepared(task, failure), false),
    );
  }

  /** Takes back the tasks that the thread has not picked up, for whichever thread is free next. */
  recall(thread: Member, done?: () => void): void {
    const { handle } = thread;
    if (!handle?.recall || !handle.firstUnread?.()) return done?.();
    handle.recall((jobs) =>
      this.#parts.reconciler.change(() => {
        this.#return(jobs.flatMap((job) => runOf(job as PoolTask) ?? []));
        done?.();
      }),
    );
  }

  /** `jobUnread` speaks of a thread's only task, and `unread` of several. */
  died(thread: Member, error: Error, jobUnread: boolean, unread: readonly Job[]): void {
    const runs = thread.runs.filter((run) => !run.over) as Run[];
    const unbegun = new Set(unread);
    const onlyTaskUnread = jobUnread && this.#parts.config.concurrency === 1;
    const survives = ({ task, phase }: Run): boolean =>
      (phase === 'before' || unbegun.has(task) || (onlyTaskUnread && !task.transfer?.length)) &&
      (thread.hasEndedTask || !this.#survivors.has(task));
    const survivors = runs.filter((run) => !run.task.done && survives(run));
    if (runs.every(({ task }) => task.done)) this.#parts.notifier.report(error);
    if (!thread.hasEndedTask) for (const { task } of survivors) this.#survivors.add(task);
    this.#parts.reconciler.change(() => {
      this.#return(survivors);
      for (const run of runs) this.#end(run, 'failed', error);
    });
  }

  #begin(thread: Member, task: PoolTask): Run {
    const { notifier, threads } = this.#parts;
    const run = new Run(thread, task, this.#interrupts.interrupt);
    threads.occupy(thread, run);
    // A task that was returned has had its event.
    if (!task.start('thread', run)) task.addControls({ onDrop: undefined });
    else if (notifier.listeners.taskStart.length > 0) this.#emitStart(thread, task);
    return run;
  }

  /** The tasks go back to the front of the backlog, in their order. One that is dropped there still gets its end. */
  #return(runs: readonly Run[]): void {
    const { backlog, threads } = this.#parts;
    for (const run of runs.toReversed()) {
      const { task } = run;
      if (task.done) this.#end(run, 'failed', undefined);
      if (run.over) continue;
      run.phase = 'returned';
      threads.free(run.thread, run);
      task.setLimit(undefined);
      task.addControls({ onDrop: () => this.#complete(run) });
      task.dropRunner();
      if (task.pinned) task.moveTo('nowhere');
      else backlog.reserveFirst(task);
      this.#interrupts.ended(run);
    }
  }

  /** A task whose hook failed stays in `#preparing` until it has ended, and so gets no `afterExecute`. */
  #prepared(task: PoolTask, failure: { error: unknown } | undefined): void {
    const run = runOf(task);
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
    const { handle } = run.thread;
    run.phase = 'running';
    if (notifier.listeners.taskEnd.length > 0) run.startedAt = performance.now();
    timeouts.limitRun(run.task, handle);
    try {
      handle?.run(run.task);
      if (run.task.controls?.limit && handle?.has?.(run.task) === false)
        timeouts.limitRun(run.task, undefined);
    } catch (error) {
      this.#end(run, 'failed', error);
      // The place is free again, and no news will come to say so.
      reconciler.reconcile();
    }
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
    if (run.over) return;
    run.phase = 'after';
    this.#parts.outcomes.settle(run.task, state, value, true, withhold);
    this.#complete(run, runMs, startedAt);
    this.#interrupts.ended(run);
    run.task.release();
  }

  /** Gives a settled task its `taskEnd` and its `afterExecute`, then frees its place. */
  #complete(run: Run, runMs?: number, startedAt?: number): void {
    const { config, notifier, reconciler } = this.#parts;
    const { task } = run;
    const hook = config.afterExecute;
    if (notifier.listeners.taskEnd.length > 0)
      this.#emitEnd(run.thread, task, runMs, startedAt ?? run.startedAt);
    if (!hook || this.#preparing.has(task)) return this.#free(run);
    const { info, state, value } = task;
    this.pendingHooks++;
    notifier.runHook(
      () => hook(info, state === 'succeeded' ? undefined : value),
      task.context,
      () =>
        reconciler.change(() => {
          this.pendingHooks--;
          this.#free(run);
        }, false),
    );
  }

  #emitStart(thread: Member, task: PoolTask): void {
    this.#parts.notifier.emit('taskStart', { task: task.info, threadName: thread.name }, task.context);
  }

  #emitEnd(thread: Member, task: PoolTask, runMs: number | undefined, startedAt: number | undefined): void {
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

  #free(run: Run): void {
    this.#parts.outcomes.countCompleted();
    if (run.phase !== 'returned') this.#parts.threads.free(run.thread, run);
  }
}
