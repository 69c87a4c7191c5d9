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
    await this.#check(link, [...this.#tasks.values()]);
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
    const over: RemoteTask[] = [];
    await forEachPending(candidates, async (task) => {
      if ((await link.status(task.id)) !== JobStatus.unfinished) over.push(task);
    });
    if (over.every((task) => task.done)) return false;
    // An outcome that is only on its way is no miss, and its progress must come first.
    await link.catchUp();
    const missed = over.filter((task) => !task.done);
    await forEachPending(missed, async (task) => {
      const [status, stored] = await link.outcome(task.id);
      if (status === JobStatus.completed) task.completed(stored);
      else if (status === JobStatus.failed) task.failed(stored);
      else if (status === JobStatus.missing) task.vanished();
    });
    return missed.length > 0;
  }
}

/** Skips those that have settled, and those that Redis may not have yet. */
async function forEachPending(tasks: RemoteTask[], ask: (task: RemoteTask) => Promise<void>): Promise<void> {
  for (let start = 0; start < tasks.length; start += BATCH) {
    const batch = tasks.slice(start, start + BATCH);
    await Promise.all(batch.filter((task) => !task.done && !task.job).map(ask));
  }
}
