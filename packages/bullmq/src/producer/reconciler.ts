import { JobStatus, type Link } from './link.js';
import type { RemoteTask } from './remote-task.js';

const SAMPLE = 32;
const BATCH = 256;

/**
 * Finds the outcomes that no event told of. The stream is trimmed, a restart of Redis can lose its end, and
 * draining a queue is silent. Asking about every job all the time would cost more than running them, so a
 * pass asks about a few, and about all once it finds a miss.
 */
export class Reconciler {
  readonly #tasks: ReadonlyMap<string, RemoteTask>;
  /** Goes round, so that every task is asked about in the end. */
  #rota: Iterator<RemoteTask>;

  constructor(tasks: ReadonlyMap<string, RemoteTask>) {
    this.#tasks = tasks;
    this.#rota = tasks.values();
  }

  async pass(link: Link, everything: boolean): Promise<void> {
    if (!everything && !(await this.#check(link, this.#sample()))) return;
    const tasks = [...this.#tasks.values()];
    for (let start = 0; start < tasks.length; start += BATCH) {
      await this.#check(link, tasks.slice(start, start + BATCH));
    }
  }

  /** The oldest, which are the likeliest to have finished, and the next on the rota. */
  #sample(): RemoteTask[] {
    const sample = new Set<RemoteTask>();
    for (const task of this.#tasks.values()) if (sample.add(task).size === SAMPLE) break;
    for (let count = 0; count < BATCH - SAMPLE; count++) {
      const next = this.#rota.next();
      if (next.done) {
        this.#rota = this.#tasks.values();
        break;
      }
      sample.add(next.value);
    }
    return [...sample];
  }

  /** Resolves to whether any of them had an outcome that was missed. */
  async #check(link: Link, candidates: RemoteTask[]): Promise<boolean> {
    const tasks = candidates.filter((task) => !task.done && !task.job);
    const statuses = await Promise.all(tasks.map((task) => link.status(task.id)));
    // An outcome that is only on its way is no miss, and its progress must come first.
    await link.catchUp();
    let missed = false;
    statuses.forEach(([status, stored], index) => {
      const task = tasks[index] as RemoteTask;
      if (task.done || status === JobStatus.unfinished) return;
      missed = true;
      if (status === JobStatus.completed) task.completed(stored);
      else if (status === JobStatus.failed) task.failed(stored);
      else task.vanished();
    });
    return missed;
  }
}
