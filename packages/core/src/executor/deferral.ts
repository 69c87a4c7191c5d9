import { captureContext } from '../support/host.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { RefusingPool } from './refusal.js';
import type { Settlement } from '../task/settlement.js';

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

/** Until a queue or a thread takes it, the task is in `dispatcher.deferred`, and so counts as queued. */
export class TaskDeferral<R> implements Deferral<R> {
  readonly settlement: PoolTask<R>;
  readonly #pool: RefusingPool;
  #leaveLine: (() => void) | undefined;

  constructor(pool: RefusingPool, task: PoolTask<R>) {
    this.#pool = pool;
    this.settlement = task;
  }

  /** It does not pump, so no listener runs before the caller has the deferral in hand. */
  hold({ rank, onGone }: DeferralTerms): void {
    const { dispatcher, lifecycle, notifier } = this.#pool;
    const task = this.settlement;
    const context = task.context ?? captureContext();
    const onRelease = (): void => {
      dispatcher.deferred.delete(task);
      this.#leaveLine?.();
      notifier.defer(onGone, undefined, context);
    };
    // Its wait, as `queueTimeoutMs` and `waitMs` mean it, begins at the release.
    task.controls?.timer?.cancel();
    task.controls = { ...task.controls, timer: undefined, onRelease };
    task.trace = { info: undefined, context, submittedAt: undefined };
    task.place = 'deferred';
    dispatcher.deferred.set(task, rank);
    lifecycle.holdProcess(true, dispatcher.threads.size > 0);
  }

  release(): void {
    const { admission, dispatcher } = this.#pool;
    const task = this.settlement;
    if (task.place !== 'deferred' || this.#leaveLine) return;
    task.trace = { info: task.trace?.info, context: task.context, submittedAt: performance.now() };
    admission.limitWait(task);
    this.#leaveLine = admission.waitingRoom.join({
      tryEnter: () => {
        if (!admission.place(task)) return false;
        dispatcher.deferred.delete(task);
        return true;
      },
    });
    dispatcher.pump();
  }

  withdraw(): void {
    const { dispatcher } = this.#pool;
    dispatcher.change(() => {
      dispatcher.backlog.revoke(this.settlement);
      if (this.settlement.state === 'pending') dispatcher.cancellation.cancel(this.settlement, false);
    });
  }

  report(error: unknown): void {
    this.#pool.notifier.report(error, captureContext());
    this.#pool.dispatcher.pump();
  }
}
