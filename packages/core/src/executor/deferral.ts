import type { Backlog } from '../pool/backlog.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import type { Notifier } from '../pool/notifier.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import { captureContext } from '../support/host.js';
import type { Settlement } from '../task/settlement.js';
import type { Admission } from './admission.js';
import type { Cancellation } from './cancellation.js';
import type { Shortcut } from './shortcut.js';
import type { Timeouts } from './timeouts.js';
import type { WaitingRoom } from './waiting-room.js';

/** A task that its executor has accepted, and keeps from the threads until it is released. */
export interface Deferral<R = unknown> {
  readonly settlement: Settlement<R>;
  /** Lets it start, even after `shutdown()`. It is never refused: at a full queue it waits for room. */
  release(): void;
  /** Cancels it unless it has started. */
  withdraw(): void;
  /** Sends an error that has no future to the executor's `error` event. */
  report(error: unknown): void;
}

export interface DeferralTerms {
  /** Where it stands among the deferred tasks that `shutdownNow` returns, lowest first. */
  readonly rank: number;
  /** Called once, in the caller's context, when a task that was deferred has settled and is on no thread. */
  readonly onGone: () => void;
}

interface Parts {
  readonly notifier: Notifier;
  readonly lifecycle: Lifecycle;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly admission: Admission;
  readonly waitingRoom: WaitingRoom;
  readonly cancellation: Cancellation;
  readonly timeouts: Timeouts;
  readonly shortcut: Shortcut;
}

/** Until a queue or a thread takes it, the task is deferred in the backlog, and so counts as queued. */
export class TaskDeferral<R> implements Deferral<R> {
  readonly settlement: PoolTask<R>;
  readonly #parts: Parts;
  #leaveLine: (() => void) | undefined;

  constructor(parts: Parts, task: PoolTask<R>) {
    this.#parts = parts;
    this.settlement = task;
  }

  /** It does not reconcile, so no listener runs before the caller has the deferral in hand. */
  hold({ rank, onGone }: DeferralTerms): void {
    const { backlog, lifecycle, notifier, shortcut } = this.#parts;
    const task = this.settlement;
    const context = task.context ?? captureContext();
    const onRelease = (): void => {
      backlog.endDeferral(task);
      this.#leaveLine?.();
      notifier.defer(onGone, undefined, context);
    };
    // Its wait, as `queueTimeoutMs` and `waitMs` mean it, begins at the release.
    task.controls?.waitLimit?.cancel();
    task.addControls({ onRelease });
    task.watch(context, undefined);
    backlog.defer(task, rank);
    shortcut.setOpen(false);
    lifecycle.holdProcess(true, true);
  }

  release(): void {
    const { admission, backlog, reconciler, timeouts, waitingRoom } = this.#parts;
    const task = this.settlement;
    if (task.place !== 'deferred' || this.#leaveLine) return;
    task.watch(task.context, performance.now());
    timeouts.limitWait(task);
    this.#leaveLine = waitingRoom.join({
      tryEnter: () => {
        if (!admission.place(task)) return false;
        backlog.endDeferral(task);
        return true;
      },
    });
    reconciler.reconcile();
  }

  withdraw(): void {
    this.#parts.cancellation.cancelUnstarted(this.settlement);
  }

  report(error: unknown): void {
    this.#parts.notifier.report(error, captureContext());
    this.#parts.reconciler.reconcile();
  }
}
