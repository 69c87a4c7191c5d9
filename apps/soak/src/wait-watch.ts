import fs from 'node:fs';
import type { ThreadPoolExecutor } from 'threadmill';

/** How long a leftover blocks its thread. */
export const BLOCK_MS = 450;
export const LOOK_EVERY_MS = 10;
/** Counted in looks, so that time for which the machine kept a thread from running does not count. */
const MOST_LOOKS = 30;

type Pool = Pick<ThreadPoolExecutor, 'stats' | 'threads' | 'isPaused'>;

/** Whether another thread of this process is ready to run. On a crowded machine it can be kept from a core for long. */
function othersWantACore(): boolean {
  try {
    const others = fs.readdirSync('/proc/self/task').filter((id) => id !== `${process.pid}`);
    return others.some((id) => /\) R /.test(fs.readFileSync(`/proc/self/task/${id}/stat`, 'utf8')));
  } catch {
    // Not Linux, or a thread has just ended.
    return false;
  }
}

/** Notices a task that waits long beside a free thread. */
export class WaitWatch {
  readonly #pool: Pool;
  readonly #starved: () => boolean;
  /** Threads that may be blocked by a leftover, and until when. */
  readonly #blocked = new Map<string, number>();
  #free: string | undefined;
  #completed = 0;
  #looks = 0;

  constructor(pool: Pool, starved = othersWantACore) {
    this.#starved = starved;
    this.#pool = pool;
  }

  blocked(threadName: string): void {
    this.#blocked.set(threadName, performance.now() + 3 * BLOCK_MS);
  }

  /** Returns the problem, if there is one. */
  look(): string | undefined {
    for (const [name, until] of this.#blocked) if (performance.now() > until) this.#blocked.delete(name);
    const { activeCount, queueSize, completedTaskCount } = this.#pool.stats();
    const threads = this.#pool.threads();
    const waiting = queueSize > 0 || activeCount > threads.filter(({ state }) => state === 'running').length;
    const free = threads.find(({ name, state }) => state === 'idle' && !this.#blocked.has(name))?.name;
    const stuck = waiting && !this.#pool.isPaused() && free !== undefined;
    const still = stuck && free === this.#free && completedTaskCount === this.#completed;
    if (still && this.#starved()) return undefined;
    this.#looks = still ? this.#looks + 1 : 0;
    this.#free = free;
    this.#completed = completedTaskCount;
    return this.#looks === MOST_LOOKS
      ? `a task waited ${MOST_LOOKS * LOOK_EVERY_MS} ms beside ${free}, which was free`
      : undefined;
  }
}
