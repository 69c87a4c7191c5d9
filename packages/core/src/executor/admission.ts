import { toCallable } from '../task/callable.js';
import type { Cancellation } from './cancellation.js';
import type { Dispatcher } from './dispatcher.js';
import { CancellationError } from '../support/errors.js';
import type { PoolConfig } from './executor-options.js';
import { captureContext } from '../support/host.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import type { Notifier } from '../pool/notifier.js';
import { PoolTask } from '../pool/pool-task.js';
import { checkSubmitOptions, type SubmitOptions } from '../task/submit-options.js';
import { Timer } from '../support/timer.js';
import { WaitingRoom } from './waiting-room.js';

/** A producer that never yields still feeds the threads: every this many submissions, it pumps. */
const PUMP_EVERY = 512;

/** Checks a submission and finds it a place: a new core thread, an idle thread, the queue, or a new thread. */
export class Admission {
  readonly waitingRoom: WaitingRoom;
  readonly #config: PoolConfig;
  readonly #notifier: Notifier;
  readonly #lifecycle: Lifecycle;
  readonly #dispatcher: Dispatcher;
  readonly #cancellation: Cancellation;
  readonly #sharesHeap: boolean;
  readonly #alwaysTraces: boolean;
  #submissions = 0;

  constructor(config: PoolConfig, notifier: Notifier, lifecycle: Lifecycle, dispatcher: Dispatcher) {
    this.#config = config;
    this.#notifier = notifier;
    this.#lifecycle = lifecycle;
    this.#dispatcher = dispatcher;
    this.#cancellation = dispatcher.cancellation;
    this.#sharesHeap = config.threadFactory.sharesHeap === true;
    this.#alwaysTraces = this.#sharesHeap || !!config.beforeExecute || !!config.afterExecute;
    this.waitingRoom = new WaitingRoom(dispatcher, () => this.#room());
  }

  /** The task is already settled if it or its options are bad; without a future, that throws instead. */
  prepare<R>(submitted: unknown, options: SubmitOptions | undefined, hasFuture: boolean): PoolTask<R> {
    const task = new PoolTask<R>(this.#cancellation, ++this.#submissions, hasFuture);
    try {
      task.callable = toCallable(submitted, this.#sharesHeap);
      if (options !== undefined) checkSubmitOptions(options);
    } catch (error) {
      if (!hasFuture) throw error;
      this.#dropNow(task, 'failed', error);
      return task;
    }
    const notifier = this.#notifier;
    const inContext =
      this.#alwaysTraces || !hasFuture || notifier.contextListeners > 0 || options?.onProgress;
    const timed = notifier.listeners.taskEnd.length > 0;
    if (inContext || timed) {
      const context = inContext ? captureContext() : undefined;
      task.trace = { info: undefined, context, submittedAt: timed ? performance.now() : undefined };
    }
    if (options !== undefined) this.#applyOptions(task, options);
    return task;
  }

  /** Returns `false` if the pool is saturated or shut down. A task that its queue throws at fails. */
  admit(task: PoolTask): boolean {
    const dispatcher = this.#dispatcher;
    this.waitingRoom.submitted();
    if (dispatcher.backlog.reordering || task.id % PUMP_EVERY === 0) dispatcher.pump();
    if (dispatcher.accept(task, this.#placeOnOldNews)) return true;
    // Threads may have freed room since the last pump.
    dispatcher.pump(true);
    return dispatcher.accept(task, this.#place);
  }

  /** One attempt, for a caller that is inside a pump or a change. */
  place(task: PoolTask): boolean {
    return this.#dispatcher.accept(task, this.#place);
  }

  /** Starts the task's `queueTimeoutMs`, if it has one. */
  limitWait(task: PoolTask): void {
    const limitMs = task.controls?.queueTimeoutMs;
    if (limitMs === undefined) return;
    task.controls!.timer = new Timer(limitMs, () => this.#waitedTooLong(task, limitMs));
  }

  /** Old news can only make the pool look fuller than it is: safe for queueing, but not for growing. */
  readonly #placeOnOldNews = (task: PoolTask): boolean => this.#findPlace(task, false);
  readonly #place = (task: PoolTask): boolean => this.#findPlace(task, true);

  #findPlace(task: PoolTask, mayGrow: boolean): boolean {
    if (task.done) return true;
    if (this.#lifecycle.state !== 'running' && task.place !== 'deferred') return false;
    const { backlog, threads, paused, spareThreads } = this.#dispatcher;
    const { corePoolSize, maximumPoolSize } = this.#config.settings;
    if (paused) return this.#enqueue(task);
    if (threads.canGrowTo(corePoolSize)) return this.#startThreadFor(task);
    if (spareThreads > 0 && backlog.queue.size === 0) {
      backlog.reserve(task);
      return true;
    }
    const canGrow = threads.canGrowTo(maximumPoolSize);
    if (!(canGrow && this.#config.growth === 'threads-first') && this.#enqueue(task)) return true;
    return canGrow && mayGrow && this.#startThreadFor(task);
  }

  #startThreadFor(task: PoolTask): true {
    this.#dispatcher.backlog.reserve(task);
    this.#dispatcher.threads.start();
    return true;
  }

  #enqueue(task: PoolTask): boolean {
    try {
      return this.#dispatcher.backlog.enqueue(task);
    } catch (error) {
      this.#dropNow(task, 'failed', error);
      return true;
    }
  }

  /** How many submissions in a row would be accepted. */
  #room(): number {
    const { threads, paused, spareThreads } = this.#dispatcher;
    const { maximumPoolSize } = this.#config.settings;
    const growth = threads.canGrowTo(maximumPoolSize) ? maximumPoolSize - threads.size : 0;
    return this.#config.queue.remainingCapacity + (paused ? 0 : Math.max(0, spareThreads) + growth);
  }

  #applyOptions(task: PoolTask, options: SubmitOptions): void {
    const { priority = 0, signal, timeoutMs, queueTimeoutMs, transfer, onProgress } = options;
    task.priority = priority;
    if ((signal ?? timeoutMs ?? queueTimeoutMs ?? transfer ?? onProgress) === undefined) return;
    task.controls = {
      signal,
      timeoutMs,
      queueTimeoutMs,
      transfer: transfer?.slice(),
      onProgress,
      timer: undefined,
    };
    if (signal?.aborted) {
      const error = new CancellationError('The task was cancelled: its signal aborted', {
        cause: signal.reason,
      });
      return this.#dropNow(task, 'cancelled', error);
    }
    if (signal) this.#dispatcher.outcomes.signals.add(signal, task);
    this.limitWait(task);
  }

  #waitedTooLong(task: PoolTask, limitMs: number): void {
    const dispatcher = this.#dispatcher;
    dispatcher.change(() => {
      dispatcher.backlog.revoke(task);
      if (task.state !== 'pending') return;
      this.#cancellation.timeOut(task, `'${task.name}' waited more than ${limitMs} ms to start`);
    });
  }

  #dropNow(task: PoolTask, state: 'failed' | 'cancelled', error: unknown): void {
    this.#dispatcher.outcomes.drop(task, state, error);
    this.#dispatcher.pump();
  }
}
