import type { Backlog } from '../pool/backlog.js';
import type { Member, Stay } from '../pool/member.js';
import type { Notifier } from '../pool/notifier.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import { ThreadCrashError } from '../support/errors.js';
import { RealTimer, Timer } from '../support/timer.js';
import type { Run } from './run.js';

interface Parts {
  readonly config: PoolConfig;
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
}

interface Runs {
  /** Takes back the thread's unread tasks, then calls back. */
  recall(thread: Member, done: () => void): void;
  fail(run: Run, error: unknown): void;
}

/** Interrupts a running task, and ends its thread if it outlasts `killAfterMs`. */
export class Interrupts {
  readonly #parts: Parts;
  readonly #runs: Runs;
  /** The interrupted runs, each with the function that cancels its grace. */
  readonly #graces = new Map<Stay, () => void>();
  readonly #overdue = new WeakSet<Stay>();
  /** Condemned threads that live on for their other tasks, each with the name of the task that outlasted its grace. */
  readonly #culprits = new Map<Member, string>();

  constructor(parts: Parts, runs: Runs) {
    this.#parts = parts;
    this.#runs = runs;
  }

  readonly interrupt = (run: Run): void => {
    if (run.over || this.#graces.has(run)) return;
    this.#grant(run, () => this.#outlasted(run));
    try {
      if (run.phase === 'running') run.thread.handle?.interrupt(run.task);
    } catch (error) {
      this.#parts.notifier.report(error);
    }
  };

  /** The run has left its thread. */
  ended(run: Run): void {
    if (this.#graces.size === 0 && this.#culprits.size === 0) return;
    this.#graces.get(run)?.();
    this.#graces.delete(run);
    if (this.#culprits.has(run.thread) && this.#onlyOverdueOn(run.thread)) this.#kill(run.thread);
  }

  /** A test may fake this time, but a thread that is out of control must end even if it never advances it. */
  #grant(run: Run, expire: () => void): void {
    const { config, reconciler } = this.#parts;
    const fire = (): void => {
      cancel();
      reconciler.change(() => run.over || expire());
    };
    const timers = [new Timer(config.killAfterMs, fire, false), new RealTimer(config.killAfterMs, fire)];
    const cancel = (): void => timers.forEach((timer) => timer.cancel());
    this.#graces.set(run, cancel);
  }

  #outlasted(run: Run): void {
    const { backlog, threads } = this.#parts;
    const { thread } = run;
    backlog.withdraw();
    // A task that the thread has not picked up is not what keeps it busy.
    this.#runs.recall(thread, () => {
      if (run.over || !thread.handle) return;
      if (!this.#culprits.has(thread)) this.#culprits.set(thread, run.task.name);
      this.#overdue.add(run);
      if (this.#onlyOverdueOn(thread)) return this.#kill(thread);
      threads.condemn(thread);
      this.#grant(run, () => this.#kill(thread, run.task.name));
    });
  }

  /** A task that was interrupted later than the culprit still has time to tidy up. */
  #onlyOverdueOn(thread: Member): boolean {
    return thread.runs.every((run) => run.over || this.#overdue.has(run));
  }

  #kill(thread: Member, culprit = this.#culprits.get(thread)): void {
    const { config, threads } = this.#parts;
    const why = `'${culprit}' ignored its interrupt for more than killAfterMs (${config.killAfterMs} ms)`;
    const error = new ThreadCrashError(`${thread.name} was ended because ${why}`);
    this.#culprits.delete(thread);
    threads.condemn(thread);
    for (const run of [...thread.runs]) this.#runs.fail(run as Run, error);
    threads.kill(thread);
  }
}
