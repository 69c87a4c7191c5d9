import type { Backlog } from '../pool/backlog.js';
import type { Census } from '../pool/census.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import type { Member } from '../pool/member.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import { now } from '../support/real-time.js';
import { RealTimer } from '../support/timer.js';
import type { Broadcasts } from './broadcasts.js';
import type { KeepAlive } from './keep-alive.js';
import type { Shortcut } from './shortcut.js';
import type { Sizing } from './sizing.js';
import type { StallWatch } from './stall-watch.js';
import type { TaskRuns } from './task-runs.js';
import type { WaitingRoom } from './waiting-room.js';

/** How soon to ask again when a queue holds tasks but gives none, as a rate-limited one may. */
const QUEUE_RETRY_MS = 10;
/** How long a task waits for a thread that is starting, rather than join another task on a ready one. */
const SPREAD_MS = 200;

interface Parts {
  readonly config: PoolConfig;
  readonly lifecycle: Lifecycle;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly threads: ThreadSet;
  readonly outcomes: Outcomes;
  readonly census: Census;
  readonly runs: TaskRuns;
  readonly broadcasts: Broadcasts;
  readonly stallWatch: StallWatch;
  readonly sizing: Sizing;
  readonly keepAlive: KeepAlive;
  readonly waitingRoom: WaitingRoom;
  readonly shortcut: Shortcut;
  /** Told when the pool comes to be open with threads, and when it ceases to. */
  readonly countAsOpen: (open: boolean) => void;
}

/**
 * Moves tasks from the backlog to the threads. Whatever has happened, `step` makes the pool what its settings
 * and its backlog call for: afterwards, unless paused, no task is queued while a thread has a spare place.
 */
export class Dispatcher {
  readonly #parts: Parts;
  /** Hooks run between tasks on this thread, so threads cannot claim for themselves. */
  readonly #hooked: boolean;
  #retry: RealTimer | undefined;
  #spreadUntil: number | undefined;
  #countedAsOpen = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#hooked = parts.config.beforeExecute !== undefined || parts.config.afterExecute !== undefined;
  }

  /** It runs for every result, and mostly before it is compiled. So a part is called only if it may have work. */
  step(): void {
    const {
      config,
      lifecycle,
      backlog,
      threads,
      broadcasts,
      stallWatch,
      sizing,
      keepAlive,
      waitingRoom,
      census,
    } = this.#parts;
    backlog.noticeLosses();
    if (backlog.published > 0 && !this.#publishes()) backlog.withdraw();
    stallWatch.relieve(lifecycle.state !== 'running');
    if (broadcasts.pending > 0) broadcasts.dispatch(this.#send);
    if (threads.size > config.settings.maximumPoolSize) sizing.shrinkTo(config.settings.maximumPoolSize);
    if (threads.closing.size + threads.counts.lost > 0) sizing.replaceLostThreads();
    if (!lifecycle.paused && backlog.reserved.length + backlog.queueSize > 0) {
      this.#reserveThreads();
      this.publish();
      if (backlog.published === 0 && !broadcasts.holdsAll) this.#sendUnpublished();
    }
    if (this.#spreadUntil !== undefined && threads.startingCount === 0) this.#spreadUntil = undefined;
    waitingRoom.serve();
    if (lifecycle.state !== 'running' && backlog.published === 0 && census.queued === 0) sizing.shrinkTo(0);
    keepAlive.review();
    stallWatch.review();
    this.#takeStock();
  }

  /** Offers the next tasks to the threads, if they may claim for themselves. */
  publish(): void {
    const { backlog, stallWatch } = this.#parts;
    if (!this.#publishes()) return backlog.withdraw();
    backlog.publish();
    if (backlog.reserved.length > 0) stallWatch.review();
  }

  /** Above the maximum size, a thread that finishes must retire rather than claim another task. */
  #publishes(): boolean {
    const { config, lifecycle, threads } = this.#parts;
    return (
      !lifecycle.paused &&
      !this.#hooked &&
      threads.counts.fenced === 0 &&
      threads.size <= config.settings.maximumPoolSize
    );
  }

  /** Whether a task that finds a free place needs nothing but publishing, and nothing waits for its end. */
  #onlyPublishes(): boolean {
    const { config, backlog, threads, stallWatch, waitingRoom } = this.#parts;
    return (
      backlog.publishesReserved &&
      this.#publishes() &&
      threads.size >= Math.max(config.settings.corePoolSize, 1) &&
      threads.closing.size === 0 &&
      waitingRoom.empty &&
      !stallWatch.awaitsAnswer
    );
  }

  /** Gives queued tasks the places that are free, starting threads as far as the settings ask. */
  #reserveThreads(): void {
    const { config, backlog, threads, census, stallWatch } = this.#parts;
    const { corePoolSize, maximumPoolSize } = config.settings;
    const deafPlaces = backlog.reserved.length > 0 ? stallWatch.deafCount * config.concurrency : 0;
    while (census.sparePlaces < deafPlaces && threads.canGrowTo(maximumPoolSize)) threads.start();
    const target = config.growth === 'threads-first' ? maximumPoolSize : Math.max(corePoolSize, 1);
    while (backlog.queueSize > 0) {
      if (threads.canGrowTo(census.sparePlaces <= 0 ? target : config.concurrency > 1 ? corePoolSize : 0))
        threads.start();
      if (census.sparePlaces <= 0) return;
      if (!backlog.promote()) return this.#stepAgainIn(QUEUE_RETRY_MS);
    }
  }

  /** One at a time, for what the lane does not carry. With nothing published, an idle thread stays idle. */
  #sendUnpublished(): void {
    const { backlog, threads } = this.#parts;
    for (let task = backlog.reserved[0]; task && backlog.published === 0; task = backlog.reserved[0]) {
      const thread = threads.firstIdle() ?? this.#threadToShare();
      if (!thread) return;
      backlog.remove(task);
      this.#send(thread, task);
      this.publish();
    }
  }

  /** A thread that has tasks already, unless those that are starting can take what is waiting. */
  #threadToShare(): Member | undefined {
    const { backlog, threads } = this.#parts;
    const thread = threads.leastBusy();
    if (!thread || backlog.reserved.length > threads.startingCount) return thread;
    const leftMs = (this.#spreadUntil ??= now() + SPREAD_MS) - now();
    return leftMs > 0 ? void this.#stepAgainIn(leftMs) : thread;
  }

  readonly #send = (thread: Member, task: PoolTask): void => {
    this.#parts.runs.send(thread, task);
    this.#parts.stallWatch.sent(thread);
  };

  #stepAgainIn(delayMs: number): void {
    this.#retry?.cancel();
    this.#retry = new RealTimer(delayMs, () => this.#parts.reconciler.reconcile());
  }

  /** From the work that is left: whether the process must stay, the shortcut may open, and the pool has ended. */
  #takeStock(): void {
    const { lifecycle, threads, outcomes, census, runs, broadcasts, shortcut } = this.#parts;
    const waiting = census.queued + outcomes.refused.size + runs.pendingHooks + broadcasts.pending > 0;
    const busy = waiting || census.running > 0;
    const changing = threads.ending.size + threads.counts.awaited > 0;
    const open = lifecycle.state === 'running';
    lifecycle.holdProcess(busy || changing, threads.size > 0);
    shortcut.setOpen(open && !waiting && !changing && this.#onlyPublishes());
    if (this.#countedAsOpen !== (open && threads.size > 0))
      this.#parts.countAsOpen((this.#countedAsOpen = !this.#countedAsOpen));
    if (open || busy || threads.size + threads.ending.size > 0) return;
    // Whoever waits for a task wakes before whoever waits for termination.
    outcomes.announceWithheld();
    lifecycle.tidy();
  }
}
