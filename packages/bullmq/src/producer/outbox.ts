import { unavailable } from '../cluster-error.js';
import { refusalOf } from '../redis/refusal.js';
import { JobStatus, type Link } from './link.js';
import type { NewJob, RemoteTask } from './remote-task.js';

/** What to do about a job that a worker holds. One that none holds is removed. */
export type IfHeld = 'leave' | 'let-finish' | 'interrupt';

const BATCH_JOBS = 256;
const BATCH_BYTES = 1024 * 1024;
/** A job that breaks the connection each time it is sent must not hold up the others for ever. */
const MAX_SENDS = 5;

interface Withdrawal {
  readonly jobId: string;
  readonly ifHeld: IfHeld;
  refusals: number;
}

/**
 * What Redis has yet to confirm. An entry leaves only then, and is sent again on the next link if it has
 * not, which does no harm. One batch is out at a time, so a withdrawal never overtakes its own job.
 */
export class Outbox {
  readonly additions = new Set<RemoteTask>();
  readonly #withdrawals = new Set<Withdrawal>();
  /** They wait aside for `retry`, so that they hold up nothing. */
  readonly #refused = new Set<Withdrawal>();
  readonly #report: (error: unknown) => void;
  readonly #queueName: string;

  constructor(queueName: string, report: (error: unknown) => void) {
    this.#queueName = queueName;
    this.#report = report;
  }

  get hasBatch(): boolean {
    return this.additions.size + this.#withdrawals.size > 0;
  }

  get isEmpty(): boolean {
    return !this.hasBatch && this.#refused.size === 0;
  }

  withdraw(jobId: string, ifHeld: IfHeld): void {
    this.#withdrawals.add({ jobId, ifHeld, refusals: 0 });
  }

  /** Lines up the refused withdrawals again, and drops those that have been refused too often. */
  retry(maxRefusals: number): void {
    for (const refused of this.#refused) if (refused.refusals <= maxRefusals) this.#withdrawals.add(refused);
    this.#refused.clear();
  }

  /** Gives how many of them were cancellations that nobody has been told of. */
  dropWithdrawals(): number {
    const untold = [...this.#withdrawals].filter(isUntold).length;
    this.#withdrawals.clear();
    this.#refused.clear();
    return untold;
  }

  async sendBatch(link: Link): Promise<void> {
    await (this.#withdrawals.size > 0 ? this.#withdraw(link) : this.#add(link));
  }

  async #withdraw(link: Link): Promise<void> {
    const batch = [...this.#withdrawals];
    const held: Withdrawal[] = [];
    const errors = new Map<Withdrawal, unknown>();
    const each = (part: Withdrawal[], send: (withdrawal: Withdrawal) => Promise<void>): Promise<unknown> =>
      Promise.all(
        part.map((withdrawal) =>
          send(withdrawal).catch((error: unknown) => {
            if (link.closed || !refusalOf(error)) throw error;
            errors.set(withdrawal, error);
          }),
        ),
      );
    // All removals go first, so that no job starts in the place of one that is interrupted.
    for (let start = 0; start < batch.length; start += BATCH_JOBS) {
      await each(batch.slice(start, start + BATCH_JOBS), async (withdrawal) => {
        const { jobId, ifHeld } = withdrawal;
        // A job whose lock has run out can be removed, though its task still runs.
        const [mayRun, removed] = await Promise.all([
          ifHeld === 'interrupt' && link.mayBeRunning(jobId),
          link.remove(jobId),
        ]);
        if (mayRun || (!removed && ifHeld !== 'leave')) held.push(withdrawal);
      });
    }
    await each(held, ({ jobId, ifHeld }) => link.cancelHeld(jobId, ifHeld === 'interrupt'));
    for (const withdrawal of batch) this.#withdrawals.delete(withdrawal);
    this.#setAside(errors);
  }

  #setAside(errors: Map<Withdrawal, unknown>): void {
    const untold = [...errors].filter(([withdrawal]) => isUntold(withdrawal));
    for (const [withdrawal, error] of errors) {
      withdrawal.refusals++;
      // An ACL will say the same next time.
      if (refusalOf(error) !== 'NOPERM') this.#refused.add(withdrawal);
    }
    if (!untold[0]) return;
    const message = `Redis refused a cancellation: ${untold.length} cancelled tasks on '${this.#queueName}' may still run`;
    this.#report(unavailable(message, untold[0][1]));
  }

  async #add(link: Link): Promise<void> {
    const tasks = this.#nextTasks();
    if (tasks.length === 0) return;
    try {
      await link.add(tasks.map((task) => task.job as NewJob));
    } catch (error) {
      if (link.closed) return;
      // A batch is not atomic: Redis may have run out of memory half-way.
      const statuses = await Promise.all(tasks.map((task) => link.status(task.id)));
      tasks.forEach((task, index) => {
        if (statuses[index] !== JobStatus.missing) return;
        task.settle('failed', unavailable(`Redis refused '${task.name}', so it was not queued`, error));
      });
    }
    for (const task of tasks) {
      task.job = undefined;
      this.additions.delete(task);
    }
  }

  #nextTasks(): RemoteTask[] {
    const tasks: RemoteTask[] = [];
    let bytes = 0;
    for (const task of this.additions) {
      const size = (task.job as NewJob).bytes;
      if (tasks.length === BATCH_JOBS || (tasks.length > 0 && bytes + size > BATCH_BYTES)) break;
      if (++task.sends > MAX_SENDS) {
        const message = `The connection broke each time '${task.name}' was sent. The task may still run`;
        task.settle('failed', unavailable(message, undefined));
        continue;
      }
      tasks.push(task);
      bytes += size;
    }
    return tasks;
  }
}

function isUntold({ ifHeld, refusals }: Withdrawal): boolean {
  return ifHeld !== 'leave' && refusals === 0;
}
