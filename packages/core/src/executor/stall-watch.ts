import type { Job } from '../contracts/job.js';
import type { Backlog } from '../pool/backlog.js';
import type { Census } from '../pool/census.js';
import { SILENT, type Member } from '../pool/member.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import { warn } from '../support/host.js';
import { RealTimer } from '../support/timer.js';
import type { Run } from './run.js';
import type { TaskRuns } from './task-runs.js';

/** A task that is seen waiting beside a free thread at two looks this far apart has stalled. */
const LOOK_EVERY_MS = 4;
/** A thread that has no task and does not answer for this long is deaf, and another may start in its stead. */
const DEAF_MS = 50;
/** The least that a thread gets to answer, however short `killAfterMs` is: a loaded machine must not cost a teardown. */
const LEAST_PATIENCE_MS = 500;
/** While there is work, idle threads are pinged this often, to find one that no task has happened to wait for. */
const SWEEP_EVERY_MS = 1_000;

interface Parts {
  readonly config: PoolConfig;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly census: Census;
  readonly runs: TaskRuns;
}

function hasBegunTask({ runs, handle }: Member): boolean {
  return runs.length > 0 && runs[0]!.task !== handle?.firstUnread?.();
}

/**
 * Sees to it that no task waits for one particular thread. A thread that looks free may be stuck in a callback
 * that an earlier task left behind, and the only way to tell is that it does not answer.
 */
export class StallWatch {
  readonly #parts: Parts;
  /** Threads that were sent a task, each with its oldest unread one at the last look. */
  readonly #sentTo = new Map<Member, Job | undefined>();
  /** Threads that have left a task unread. */
  readonly #overdue = new Set<Member>();
  /** The unanswered pings. */
  readonly #pinged = new Map<Member, RealTimer>();
  /** The value is whether the thread has been deaf for `killAfterMs`. */
  readonly #deaf = new Map<Member, boolean>();
  #firstWaiting: number | undefined;
  #look: RealTimer | undefined;
  #sweep: RealTimer | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  get deafCount(): number {
    return this.#deaf.size;
  }

  get awaitsAnswer(): boolean {
    return this.#pinged.size > 0;
  }

  sent(thread: Member): void {
    if (thread.handle?.ping && !this.#sentTo.has(thread)) this.#sentTo.set(thread, undefined);
  }

  /** Starts looking, if a task is waiting for a thread that should be free. */
  review(): void {
    if (this.#look) return;
    const { backlog, threads } = this.#parts;
    const first = backlog.reserved[0];
    if (this.#sentTo.size === 0 && !(first && threads.firstIdle()?.handle?.ping)) return;
    this.#firstWaiting = first?.id;
    for (const thread of this.#sentTo.keys()) this.#sentTo.set(thread, thread.handle?.firstUnread?.());
    this.#look = new RealTimer(LOOK_EVERY_MS, this.#due);
    this.#sweep ??= new RealTimer(SWEEP_EVERY_MS, () => {
      this.#sweep = undefined;
      this.#pingIdle(false);
    });
  }

  /** Frees tasks from the threads that hold them up. Call it before giving out tasks. */
  relieve(closing: boolean): void {
    if (this.#pinged.size === 0) return;
    const { backlog, census, threads, runs } = this.#parts;
    if (this.#overdue.size > 0 && (threads.firstIdle() ?? threads.leastBusy())) {
      for (const thread of this.#overdue) if (this.#overdue.delete(thread)) runs.recall(thread);
    }
    for (const [thread, hopeless] of this.#deaf) {
      if (thread.state === 'gone') this.#deaf.delete(thread);
      const needed =
        closing ||
        thread.runs.length > 0 ||
        thread.bars & ~SILENT ||
        (backlog.reserved.length > 0 && !threads.firstIdle());
      if (hopeless && needed) this.#kill(thread);
      // Asked to stop, it has a deadline even if `killAfterMs` is `Infinity`.
      else if (
        closing &&
        thread.state === 'ready' &&
        thread.bars === SILENT &&
        census.running + census.queued === 0
      )
        threads.retire(thread);
    }
  }

  /** A thread that is to stop must answer too. */
  stopping(thread: Member): void {
    this.#ping(thread, false);
  }

  /** With the last thread go the timers, which would keep a terminated pool from being collected. */
  forget(thread: Member): void {
    this.#answered(thread);
    this.#sentTo.delete(thread);
    if (this.#parts.threads.size > 0) return;
    this.#look?.cancel();
    this.#sweep?.cancel();
    this.#look = this.#sweep = undefined;
  }

  #answered(thread: Member): void {
    this.#pinged.get(thread)?.cancel();
    for (const list of [this.#pinged, this.#deaf, this.#overdue]) list.delete(thread);
  }

  /** Mostly the task has long gone, and there is nothing to collect or change. */
  readonly #due = (): void => {
    const { backlog, reconciler } = this.#parts;
    if (this.#sentTo.size > 0 || backlog.reserved[0]?.id === this.#firstWaiting)
      return reconciler.change(this.#lookAgain);
    this.#look = undefined;
    this.review();
  };

  readonly #lookAgain = (): void => {
    this.#look = undefined;
    let stalled =
      this.#firstWaiting !== undefined && this.#parts.backlog.reserved[0]?.id === this.#firstWaiting;
    for (const [thread, before] of this.#sentTo) {
      const unread = thread.handle?.firstUnread?.();
      if (unread && unread !== before) continue;
      // A task that is waiting for `beforeExecute` has yet to be sent. For an unread one, the ping takes over.
      if (unread || !thread.runs.some((run) => (run as Run).phase === 'before')) this.#sentTo.delete(thread);
      if (!unread) continue;
      stalled = true;
      this.#overdue.add(thread);
      this.#ping(thread, true);
    }
    if (stalled) this.#pingIdle(true);
  };

  /** A ping also wakes a thread to look for work. */
  #pingIdle(suspect: boolean): void {
    for (const thread of this.#parts.threads.members) {
      if (thread.state === 'ready' && thread.runs.length === 0) this.#ping(thread, suspect);
    }
  }

  /** A `suspect` thread is given no task until it answers. */
  #ping(thread: Member, suspect: boolean): void {
    const { threads, reconciler } = this.#parts;
    if (!thread.handle?.ping) return;
    if (suspect) threads.bar(thread, SILENT, true);
    if (this.#pinged.has(thread)) return;
    this.#expect(thread, false);
    thread.handle.ping(() =>
      reconciler.change(() => {
        this.#answered(thread);
        threads.bar(thread, SILENT, false);
        if (thread.handle?.firstUnread?.()) this.sent(thread);
      }, false),
    );
  }

  /** Silence counts only while the thread has begun no task that would account for it. */
  #expect(thread: Member, deaf: boolean): void {
    const { config, reconciler, threads, runs } = this.#parts;
    const patienceMs = Math.max(config.killAfterMs, LEAST_PATIENCE_MS);
    const judge = (): void => {
      if (this.#pinged.get(thread) !== timer || !thread.handle) return;
      if (hasBegunTask(thread)) return this.#expect(thread, false);
      threads.bar(thread, SILENT, true);
      runs.recall(thread);
      if (thread.state !== 'gone') this.#deaf.set(thread, deaf);
      if (!deaf) return this.#expect(thread, true);
      warn(
        `${thread.name} has no task and has not answered for ${patienceMs} ms. A timer or a callback that an ` +
          'earlier task left behind is probably blocking it. It is ended if it is needed or the pool closes',
        'THREADMILL_DEAF_THREAD',
      );
      if (thread.state === 'gone') this.#kill(thread);
    };
    // Catching up lifts the backpressure on what a task says, so it is only for a thread that seems to have none.
    const look = (): void =>
      hasBegunTask(thread) ? judge() : thread.handle?.catchUp?.(() => reconciler.change(judge));
    const timer = new RealTimer(deaf ? patienceMs - DEAF_MS : DEAF_MS, () => reconciler.change(look));
    this.#pinged.set(thread, timer);
  }

  #kill(thread: Member): void {
    const { backlog, threads } = this.#parts;
    backlog.withdraw();
    this.#deaf.delete(thread);
    if (!hasBegunTask(thread)) threads.kill(thread);
  }
}
