import { CLOSING, type Member } from '../pool/member.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { ThreadSet } from '../pool/thread-set.js';
import { now } from '../support/real-time.js';
import { runOf } from './run.js';

const FIRST_DELAY_MS = 500;
const LONGEST_DELAY_MS = 5_000;

/** One round of fresh tries at a module. */
interface Round {
  /** Threads up to this number are older than the round, and may be replaced in it. */
  readonly lastThread: number;
  readonly endsAt: number;
  readonly delayMs: number;
}

function urlOf({ callable: { target } }: PoolTask): string {
  return 'url' in target ? target.url : '';
}

/**
 * A module that has failed to load stays failed for that thread, as do the modules that it imports. So a
 * fresh try takes a fresh thread, and this decides when a module is worth one.
 */
export class LoadRetries {
  readonly #threads: ThreadSet;
  readonly #loaded = new WeakMap<Member, Set<string>>();
  readonly #rounds = new Map<string, Round>();
  readonly #retried = new WeakSet<object>();

  constructor(threads: ThreadSet) {
    this.#threads = threads;
  }

  loaded(task: PoolTask): void {
    const thread = runOf(task)?.thread;
    if (thread) this.#loaded.set(thread, (this.#loaded.get(thread) ?? new Set<string>()).add(urlOf(task)));
  }

  /** The task's thread is about to fail it with the error that an earlier task has had. */
  failedAgain(task: PoolTask): void {
    const run = runOf(task);
    if (!run || !(run.thread.bars & CLOSING || this.#mayReplace(run.thread, urlOf(task)))) return;
    this.#threads.bar(run.thread, CLOSING, true);
    // Transferred buffers have gone to this thread, and a broadcast is meant for it.
    if (!task.transfer?.length && !task.pinned) this.#retried.add(run);
  }

  /** Whether this run's failure is no verdict, and its task should go to another thread. */
  retries(run: object): boolean {
    return this.#retried.has(run);
  }

  #mayReplace(thread: Member, url: string): boolean {
    const time = now();
    const last = this.#rounds.get(url);
    if (last && time < last.endsAt) {
      if (thread.number <= last.lastThread) return true;
      if (![...this.#threads.members].some((other) => this.#loaded.get(other)?.has(url))) return false;
      // A thread that has the module can do the work until the next round.
      this.#threads.coolDown(last.endsAt - time);
      return true;
    }
    const recent = last && time < last.endsAt + LONGEST_DELAY_MS;
    const delayMs = recent ? Math.min(2 * last.delayMs, LONGEST_DELAY_MS) : FIRST_DELAY_MS;
    for (const [other, round] of this.#rounds)
      if (time > round.endsAt + LONGEST_DELAY_MS) this.#rounds.delete(other);
    this.#rounds.set(url, { lastThread: this.#threads.counts.made, endsAt: time + delayMs, delayMs });
    return true;
  }
}
