import type { Notifier } from '../pool/notifier.js';
import type { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import { NO_CALLABLE, PoolTask, type TaskOwner } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import { CancellationError } from '../support/errors.js';
import { captureContext } from '../support/host.js';
import { toCallable } from '../task/callable.js';
import { callbacksAmong } from '../task/callback.js';
import { checkSubmitOptions, SINK, type Sink, type SubmitOptions } from '../task/submit-options.js';
import type { Timeouts } from './timeouts.js';

type Options = SubmitOptions & { readonly [SINK]?: Sink | undefined };

interface Parts {
  readonly config: PoolConfig;
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly outcomes: Outcomes;
  readonly owner: TaskOwner;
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
  prepare<R>(submitted: unknown, options: Options | undefined, hasFuture: boolean): PoolTask<R> {
    const { config, owner, notifier } = this.#parts;
    const id = ++this.#submissions;
    let callable = NO_CALLABLE;
    let callbacks: readonly number[];
    try {
      callable = toCallable(submitted, this.#sharesHeap);
      if (options !== undefined) checkSubmitOptions(options);
      callbacks = callbacksAmong(callable.args);
      if (!config.threadFactory.builtIn && (callbacks.length > 0 || options?.[SINK])) {
        const ability = options?.[SINK] ? 'stream()' : 'callback()';
        throw new TypeError(
          `${ability} needs one of Threadmill's own thread factories; this pool's cannot carry it`,
        );
      }
    } catch (error) {
      if (!hasFuture) throw error;
      return this.#drop(new PoolTask<R>(owner, id, true, callable, 0), 'failed', error);
    }
    const task = new PoolTask<R>(owner, id, hasFuture, callable, options?.priority ?? 0);
    const talks = callbacks.length > 0 || options?.onProgress !== undefined;
    const inContext = this.#alwaysTraces || !hasFuture || notifier.contextListeners > 0 || talks;
    const timed = notifier.listeners.taskEnd.length > 0;
    if (inContext || timed)
      task.watch(inContext ? captureContext() : undefined, timed ? performance.now() : undefined);
    if (options !== undefined || talks) this.#applyOptions(task, options ?? {}, callbacks);
    return task;
  }

  #applyOptions(task: PoolTask, options: Options, callbacks: readonly number[]): void {
    const { signal, timeoutMs, queueTimeoutMs, transfer, onProgress, [SINK]: sink } = options;
    const terms =
      (timeoutMs ?? onProgress ?? sink ?? callbacks[0]) === undefined
        ? undefined
        : { progress: !!onProgress, limited: timeoutMs !== undefined, window: sink?.window ?? 0, callbacks };
    if ((terms ?? signal ?? queueTimeoutMs ?? transfer) === undefined) return;
    task.addControls({
      signal,
      timeoutMs,
      queueTimeoutMs,
      transfer: transfer?.slice(),
      onProgress,
      sink,
      terms,
    });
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
