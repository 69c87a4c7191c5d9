import type { Notifier } from '../pool/notifier.js';
import type { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import { NO_CALLABLE, PoolTask, type TaskOwner } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import { CancellationError } from '../support/errors.js';
import { captureContext } from '../support/host.js';
import { toCallable } from '../task/callable.js';
import { checkSubmitOptions, type SubmitOptions } from '../task/submit-options.js';
import type { Timeouts } from './timeouts.js';

interface Parts {
  readonly config: PoolConfig;
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly outcomes: Outcomes;
  readonly cancellation: TaskOwner;
  readonly timeouts: Timeouts;
}

/** Checks what was submitted, and makes a `PoolTask` of it. */
export class Intake {
  readonly #parts: Parts;
  readonly #sharesHeap: boolean;
  readonly #alwaysTraces: boolean;
  #submissions = 0;

  constructor(parts: Parts) {
    const { threadFactory, beforeExecute, afterExecute } = parts.config;
    this.#parts = parts;
    this.#sharesHeap = threadFactory.sharesHeap === true;
    this.#alwaysTraces = this.#sharesHeap || !!beforeExecute || !!afterExecute;
  }

  /** The task is already settled if it or its options are bad; without a future, that throws instead. */
  prepare<R>(submitted: unknown, options: SubmitOptions | undefined, hasFuture: boolean): PoolTask<R> {
    const { cancellation, notifier } = this.#parts;
    const id = ++this.#submissions;
    let callable = NO_CALLABLE;
    try {
      callable = toCallable(submitted, this.#sharesHeap);
      if (options !== undefined) checkSubmitOptions(options);
    } catch (error) {
      if (!hasFuture) throw error;
      return this.#drop(new PoolTask<R>(cancellation, id, true, callable, 0), 'failed', error);
    }
    const task = new PoolTask<R>(cancellation, id, hasFuture, callable, options?.priority ?? 0);
    const inContext = this.#alwaysTraces || !hasFuture || notifier.needsContext || options?.onProgress;
    const timed = notifier.listeners.taskEnd.length > 0;
    if (inContext || timed)
      task.watch(inContext ? captureContext() : undefined, timed ? performance.now() : undefined);
    if (options !== undefined) this.#applyOptions(task, options);
    return task;
  }

  #applyOptions(task: PoolTask, options: SubmitOptions): void {
    const { signal, timeoutMs, queueTimeoutMs, transfer, onProgress } = options;
    if ((signal ?? timeoutMs ?? queueTimeoutMs ?? transfer ?? onProgress) === undefined) return;
    task.addControls({ signal, timeoutMs, queueTimeoutMs, transfer: transfer?.slice(), onProgress });
    if (signal?.aborted) {
      const error = new CancellationError('The task was cancelled: its signal aborted', {
        cause: signal.reason,
      });
      return void this.#drop(task, 'cancelled', error);
    }
    if (signal) this.#parts.outcomes.watchSignal(signal, task);
    this.#parts.timeouts.limitWait(task);
  }

  #drop<R>(task: PoolTask<R>, state: 'failed' | 'cancelled', error: unknown): PoolTask<R> {
    this.#parts.outcomes.drop(task, state, error);
    this.#parts.reconciler.reconcile();
    return task;
  }
}
