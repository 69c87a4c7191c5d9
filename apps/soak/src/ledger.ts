import { inspect } from 'node:util';
import type { Future, PoolStats } from 'threadmill';
import type { Trial } from './workload.js';

/** What became of every task, kept apart from the pool's own books so that it can check them. */
export class Ledger {
  /** Threads count here how often each task began. */
  readonly runs: Uint8Array<SharedArrayBuffer>;
  readonly problems: string[] = [];
  readonly kinds = new Map<string, number>();
  readonly states = { succeeded: 0, failed: 0, cancelled: 0, rejected: 0 };
  readonly #settlements: Uint8Array;
  readonly #mustNotRun = new Set<number>();
  readonly #sharesThreads: boolean;

  constructor(tasks: number, sharesThreads = false) {
    this.#sharesThreads = sharesThreads;
    this.runs = new Uint8Array(new SharedArrayBuffer(tasks));
    this.#settlements = new Uint8Array(tasks);
  }

  /** `cancelled` is whether a `cancel` or an abort took effect, as far as the submitter could tell. */
  settled(
    id: number,
    trial: Trial,
    future: Pick<Future<unknown>, 'state'>,
    outcome: unknown,
    cancelled: boolean,
  ): void {
    const state = future.state as keyof Ledger['states'];
    const error = outcome as { code?: string; message?: string } | undefined;
    this.#settlements[id]!++;
    this.states[state]++;
    this.kinds.set(trial.kind, (this.kinds.get(trial.kind) ?? 0) + 1);
    let right: boolean;
    if (cancelled) {
      right = state === 'cancelled' && error?.code === 'ERR_TASK_CANCELLED';
    } else if (this.#sharesThreads && error?.code === 'ERR_THREAD_CRASHED' && !trial.accepts(outcome)) {
      // A thread takes all of its tasks with it.
      right = state === 'failed';
    } else {
      // A thread can lose its core between starting a task's clock and the task's first line.
      const excused = error?.code === 'ERR_TASK_LOAD' || error?.code === 'ERR_TASK_TIMEOUT';
      const ran = Atomics.load(this.runs, id) === 1 || excused;
      right = (state === trial.state || trial.state === 'either') && trial.accepts(outcome) && ran;
    }
    if (!right)
      this.problem(`task ${id} (${trial.kind}) ended ${state} with ${inspect(outcome).slice(0, 300)}`);
  }

  /** For a task that was cancelled when it certainly had not started. */
  mustNotRun(id: number): void {
    this.#mustNotRun.add(id);
  }

  problem(text: string): void {
    if (this.problems.length < 20) this.problems.push(text);
  }

  /** Call when the pool is idle. */
  auditUnstarted(): void {
    for (const id of this.#mustNotRun)
      if (this.runs[id] !== 0) this.problem(`task ${id} ran after it was cancelled`);
    this.#mustNotRun.clear();
  }

  /** Call when the pool has terminated. */
  audit(stats: PoolStats): void {
    let began = 0;
    this.#settlements.forEach((times, id) => {
      began += this.runs[id]!;
      if (times !== 1) this.problem(`task ${id} settled ${times} times`);
      if (this.runs[id]! > 1) this.problem(`task ${id} ran ${this.runs[id]} times`);
    });
    const { succeeded, failed, cancelled, rejected } = this.states;
    const agree =
      stats.failedCount === failed && stats.cancelledCount === cancelled && stats.rejectedCount === rejected;
    const completed = stats.completedTaskCount;
    if (
      !agree ||
      completed < began ||
      completed > succeeded + failed + cancelled ||
      stats.taskCount !== completed
    ) {
      this.problem(`the counters do not add up: ${inspect({ stats, ...this.states, began })}`);
    }
  }
}
