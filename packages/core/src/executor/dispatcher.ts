import { Backlog } from '../pool/backlog.js';
import { Cancellation } from './cancellation.js';
import type { PoolConfig } from './executor-options.js';
import { KeepAlive } from '../pool/keep-alive.js';
import type { Lane } from '../contracts/lane.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import type { Notifier } from '../pool/notifier.js';
import { Outcomes } from '../pool/outcomes.js';
import type { PoolTask } from '../pool/pool-task.js';
import { rejectionError } from './rejection-error.js';
import { TaskQueue } from '../pool/task-queue.js';
import { TaskRuns } from '../pool/task-runs.js';
import { ThreadNews } from './thread-news.js';
import { ThreadSet } from '../pool/thread-set.js';
import { Timer } from '../support/timer.js';

/** How soon to ask again when a queue holds tasks but gives none, as a rate-limited one may. */
const QUEUE_RETRY_MS = 10;

/**
 * Moves tasks from the backlog to the threads. Whatever happens, the answer is to `pump`: collect the news,
 * then make the pool what its settings and its backlog call for.
 *
 * After a pump, unless paused, no task is queued while a thread is neither busy nor owed to a reserved task.
 */
export class Dispatcher {
  readonly config: PoolConfig;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly runs: TaskRuns;
  readonly outcomes: Outcomes;
  readonly keepAlive: KeepAlive;
  readonly cancellation: Cancellation;
  readonly lane: Lane | undefined;
  /** Accepted tasks that are not in the backlog yet, each with its rank. */
  readonly deferred = new Map<PoolTask, number>();
  paused = false;
  /** Set while somebody waits for room, and called at each pump. */
  onRoom: (() => void) | undefined;
  readonly #notifier: Notifier;
  readonly #lifecycle: Lifecycle;
  /** Hooks run between tasks on this thread, so threads cannot claim for themselves. */
  readonly #hooked: boolean;
  /** Above 0 while the books are being changed; a pump asked for meanwhile happens when that ends. */
  #depth = 0;
  #stale = false;
  #ownTurn = false;
  #queueRetry: Timer | undefined;

  constructor(config: PoolConfig, notifier: Notifier, lifecycle: Lifecycle) {
    this.config = config;
    this.#notifier = notifier;
    this.cancellation = new Cancellation(this, notifier);
    this.#lifecycle = lifecycle;
    this.#hooked = config.beforeExecute !== undefined || config.afterExecute !== undefined;
    this.outcomes = new Outcomes(notifier, (tasks, cause) =>
      this.cancellation.cancelEach(tasks, 'its signal aborted', { cause }),
    );
    this.lane = config.threadFactory.openLane?.(() => this.#onNews());
    const queue = new TaskQueue(config.queue, {
      taken: (task) => this.#takenFromQueue(task),
      report: (error) => notifier.report(error),
    });
    this.backlog = new Backlog(queue, this.lane);
    this.threads = new ThreadSet(config, notifier, this.lane, new ThreadNews(this, notifier));
    this.runs = new TaskRuns(config, notifier, this.outcomes, this.threads, this);
    this.keepAlive = new KeepAlive(config, this.threads, this);
  }

  /** Tasks that are on a thread or are owed one. */
  get active(): number {
    return this.threads.busy + this.backlog.reserved.length;
  }

  get queued(): number {
    return this.backlog.queue.size + this.deferred.size;
  }

  get spareThreads(): number {
    return this.threads.size - this.active;
  }

  /** Whether news is being picked up in passing, and not on a turn of the event loop of its own. */
  get insideUserCall(): boolean {
    return this.#depth > 0 && !this.#ownTurn;
  }

  /**
   * A listener's or a hook's call collects no news. That would queue more callbacks, and with threads that
   * are quicker than the callbacks, the event loop would get no turn until the backlog was empty.
   */
  pump(collects?: boolean): void {
    this.#stale = true;
    if (this.#depth > 0) return;
    this.#depth++;
    try {
      if (collects ?? !this.#notifier.flushing) this.lane?.collect();
      while (this.#stale) {
        this.#stale = false;
        this.#step();
      }
    } finally {
      this.#depth--;
    }
    this.#notifier.flush();
  }

  /** Makes a change with the books up to date, and pumps afterwards. */
  change(change: () => void, collects = !this.#notifier.flushing): void {
    this.#depth++;
    try {
      if (collects) this.lane?.collect();
      change();
    } finally {
      this.#depth--;
      this.pump(collects);
    }
  }

  /** A cheaper `change`, for admission: it collects nothing, and pumps only if publishing is not enough. */
  accept(task: PoolTask, place: (task: PoolTask) => boolean): boolean {
    const { backlog } = this;
    const poolSize = this.threads.size;
    this.#depth++;
    try {
      if (!place(task)) return false;
      if (this.#depth === 1 && this.#publishes()) backlog.publish();
      const waitsItsTurn = task.place === 'queued' || task.ticket >= 0;
      const settled = waitsItsTurn && this.#depth === 1 && poolSize > 0 && poolSize === this.threads.size;
      if (settled) this.#lifecycle.holdProcess(true, true);
      else this.#stale = true;
      return true;
    } finally {
      this.#depth--;
      if (this.#stale) this.pump();
    }
  }

  withdraw(): void {
    this.backlog.withdraw();
  }

  /** Above the maximum size, a thread that finishes must retire rather than claim another task. */
  #publishes(): boolean {
    return !this.paused && !this.#hooked && this.threads.size <= this.config.settings.maximumPoolSize;
  }

  #onNews(): void {
    this.outcomes.announceWithheld();
    this.#ownTurn = true;
    try {
      this.#depth++;
      this.lane?.collect();
    } finally {
      this.#depth--;
      this.#ownTurn = false;
    }
    this.pump();
  }

  #step(): void {
    const { backlog, threads } = this;
    backlog.queue.noticeLosses();
    if (!this.#publishes()) backlog.withdraw();
    this.#shrinkTo(this.config.settings.maximumPoolSize);
    this.#replaceThreads();
    if (!this.paused) {
      this.#reserveThreads();
      if (this.#publishes()) backlog.publish();
      this.#sendUnpublished();
    }
    this.onRoom?.();
    const closing = this.#lifecycle.state !== 'running';
    if (closing && backlog.published === 0 && this.queued === 0) this.#shrinkTo(0);
    this.keepAlive.review();
    const busy = this.active + this.queued + this.outcomes.refused.size + this.runs.pendingHooks > 0;
    this.#lifecycle.holdProcess(busy || threads.ending + threads.awaited > 0, threads.size > 0);
    if (!closing || busy || threads.size + threads.ending > 0) return;
    // Whoever waits for a task wakes before whoever waits for termination.
    this.outcomes.announceWithheld();
    this.#lifecycle.tidy();
  }

  #shrinkTo(size: number): void {
    while (this.threads.size > size && this.spareThreads > 0) {
      const spare = this.threads.spare();
      if (!spare) return;
      this.threads.end(spare, 'retired');
    }
  }

  #replaceThreads(): void {
    const { threads } = this;
    const { maximumPoolSize } = this.config.settings;
    for (; threads.owed > 0; threads.owed--) {
      const needed = this.#lifecycle.state === 'running' || this.backlog.queue.size > 0;
      if (needed && threads.canGrowTo(maximumPoolSize)) threads.start();
    }
  }

  /** Gives queued tasks the threads that are free, starting more as far as the settings ask. */
  #reserveThreads(): void {
    const { backlog, threads } = this;
    const { corePoolSize, maximumPoolSize } = this.config.settings;
    while (this.spareThreads < 0 && threads.canGrowTo(maximumPoolSize)) threads.start();
    const target = this.config.growth === 'threads-first' ? maximumPoolSize : Math.max(corePoolSize, 1);
    while (backlog.queue.size > 0) {
      if (this.spareThreads <= 0 && threads.canGrowTo(target)) threads.start();
      if (this.spareThreads <= 0) return;
      if (backlog.promote()) continue;
      this.#queueRetry?.cancel();
      this.#queueRetry = new Timer(QUEUE_RETRY_MS, () => this.pump(), false);
      return;
    }
  }

  /** One at a time, for what the lane cannot carry. With nothing published, an idle thread stays idle. */
  #sendUnpublished(): void {
    const { backlog } = this;
    for (let task = backlog.reserved[0]; task && backlog.published === 0; task = backlog.reserved[0]) {
      const thread = this.threads.firstIdle();
      if (!thread) return;
      backlog.remove(task);
      this.runs.send(thread, task);
      if (this.#publishes()) backlog.publish();
    }
  }

  /** This is called from inside the queue, which must not be touched until that call is over. */
  #takenFromQueue(task: PoolTask): void {
    task.place = 'nowhere';
    if (this.backlog.revokeQuietly(task)) {
      const error = rejectionError(this, task, 'discarded', ': it was taken out of the queue');
      this.outcomes.reject(task, 'discarded', error, false);
    }
    queueMicrotask(() => this.pump());
  }
}
