import type { Future, PoolStats, RejectedTask, ThreadPoolExecutor } from 'threadmill';
import type { LabFrame, Summary } from '../../shared/lab-protocol.js';
import type { PolicyWatcher } from './make-pool.js';

const LOG_LENGTH = 6;

/**
 * Counts what becomes of a run's tasks. No figure is worked out from the others: they come from the futures,
 * the events and the pool's own counts, so a lost task would show as a sum that does not add up.
 */
export class Ledger implements PolicyWatcher {
  #submitted = 0;
  #started = 0;
  #completed = 0;
  #notCompleted = 0;
  #interrupted = 0;
  #droppedUnstarted = 0;
  #ranOnCaller = 0;
  #policySaw = 0;
  #latest: number[] = [];
  #onCaller = false;

  watch(pool: ThreadPoolExecutor): void {
    pool.on('taskStart', () => this.#started++);
    pool.on('taskEnd', ({ state }) => state === 'succeeded' || this.#interrupted++);
  }

  ranOnCaller(): void {
    this.#onCaller = true;
    this.#ranOnCaller++;
    this.#started++;
  }

  customPolicySaw({ id }: RejectedTask): void {
    this.#policySaw++;
    this.#latest = [id, ...this.#latest].slice(0, LOG_LENGTH);
  }

  /** Call it straight after `submit`. `counted` never rejects. */
  follow(future: Future<unknown>): { counted: Promise<void>; onCaller: boolean } {
    const onCaller = this.#onCaller;
    this.#onCaller = false;
    this.#submitted++;
    const counted = future.then(
      () => void this.#completed++,
      () => {
        if (future.state === 'rejected') return;
        this.#notCompleted++;
        if (onCaller) this.#interrupted++;
      },
    );
    return { counted, onCaller };
  }

  droppedUnstarted(tasks: number): void {
    this.#droppedUnstarted += tasks;
  }

  summary(stats: PoolStats): Summary {
    return {
      submitted: this.#submitted,
      enqueued: stats.taskCount + this.#ranOnCaller + this.#droppedUnstarted,
      started: this.#started,
      completed: this.#completed,
      notCompleted: this.#notCompleted,
      rejected: stats.rejectedCount,
      interrupted: this.#interrupted,
      ranOnCaller: this.#ranOnCaller,
    };
  }

  get policyLog(): LabFrame['policyLog'] {
    return { seen: this.#policySaw, latest: this.#latest };
  }
}
