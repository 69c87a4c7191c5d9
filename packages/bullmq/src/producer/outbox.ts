import { unavailable } from '../cluster-error.js';
import { JobStatus, type Link } from './link.js';
import type { NewJob, RemoteTask } from './remote-task.js';

/** What to do about a job that a worker holds. One that none holds is removed. */
export type IfHeld = 'leave' | 'let-finish' | 'interrupt';

const BATCH_JOBS = 256;
const BATCH_BYTES = 1024 * 1024;
/** A job that breaks the connection each time it is sent must not hold up the others for ever. */
const MAX_SENDS = 5;

/**
 * What Redis has yet to confirm. An entry leaves only then, and is sent again on the next link if it has
 * not, which does no harm. One batch is out at a time, so a withdrawal never overtakes its own job.
 */
export class Outbox {
  readonly additions = new Set<RemoteTask>();
  readonly withdrawals = new Map<string, IfHeld>();

  get isEmpty(): boolean {
    return this.additions.size + this.withdrawals.size === 0;
  }

  async sendBatch(link: Link): Promise<void> {
    await (this.withdrawals.size > 0 ? this.#withdraw(link) : this.#add(link));
  }

  async #withdraw(link: Link): Promise<void> {
    // All removals go first, so that no job starts in the place of one that is interrupted.
    const batch = [...this.withdrawals];
    const held: typeof batch = [];
    for (let start = 0; start < batch.length; start += BATCH_JOBS) {
      const part = batch.slice(start, start + BATCH_JOBS);
      const removed = await Promise.all(part.map(([id]) => link.remove(id)));
      held.push(...part.filter(([, ifHeld], index) => !removed[index] && ifHeld !== 'leave'));
    }
    await Promise.all(held.map(([id, ifHeld]) => link.cancelHeld(id, ifHeld === 'interrupt')));
    for (const [id, ifHeld] of batch) if (this.withdrawals.get(id) === ifHeld) this.withdrawals.delete(id);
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
        if (statuses[index]?.[0] !== JobStatus.missing) return;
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
