import type { Member, Stay } from '../pool/member.js';
import type { PoolTask } from '../pool/pool-task.js';

/** One task's time on one thread, as `TaskRuns` keeps it. */
export class Run implements Stay {
  readonly thread: Member;
  readonly task: PoolTask;
  /** `before` and `after` are the hooks. `returned`: it has left the thread without having begun. */
  phase: 'before' | 'running' | 'after' | 'returned' = 'running';
  /** When the executor saw it start, if anybody wants times. */
  startedAt: number | undefined = undefined;
  readonly #interrupt: (run: Run) => void;

  constructor(thread: Member, task: PoolTask, interrupt: (run: Run) => void) {
    this.thread = thread;
    this.task = task;
    this.#interrupt = interrupt;
  }

  get over(): boolean {
    return this.phase === 'after' || this.phase === 'returned';
  }

  interrupt(): void {
    this.#interrupt(this);
  }
}

/** The run of a task that is on a thread. */
export function runOf(task: PoolTask): Run | undefined {
  return task.place === 'thread' ? (task.runner as Run) : undefined;
}
