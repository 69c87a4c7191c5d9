import { Admission } from './admission.js';
import type { Callable, Submittable } from '../task/callable.js';
import { checkDuration, checkOptions, checkSignal } from '../support/checks.js';
import { TaskDeferral, type Deferral, type DeferralTerms } from './deferral.js';
import { Dispatcher } from './dispatcher.js';
import type { ExecutorEvents, ListenerOptions } from '../contracts/executor-events.js';
import {
  queuesInUse,
  queueTypeOf,
  readOptions,
  type ExecutorOptions,
  type PoolConfig,
} from './executor-options.js';
import { AbstractExecutorService } from '../bulk/executor-service.js';
import { SettlementFuture, type Future } from '../task/future.js';
import { Lifecycle } from '../pool/lifecycle.js';
import type { Submission } from '../bulk/map-tasks.js';
import { Notifier } from '../pool/notifier.js';
import { statsOf, threadsOf, type PoolStats, type ThreadInfo } from './pool-stats.js';
import { isRefusal, Refusal, RESUBMIT, type RefusingPool } from './refusal.js';
import { rejectionError } from './rejection-error.js';
import type { RunState } from '../contracts/run-state.js';
import type { PoolChanges } from '../contracts/settings.js';
import { Sizing } from './sizing.js';
import type { SubmitOptions } from '../task/submit-options.js';
import { TargetResolver } from '../running/target-resolver.js';

/** Runs tasks on a pool of threads, with the sizing, queueing and rejection model of the JDK's executor. */
export class ThreadPoolExecutor extends AbstractExecutorService {
  readonly #config: PoolConfig;
  readonly #notifier: Notifier;
  readonly #lifecycle: Lifecycle;
  readonly #dispatcher: Dispatcher;
  readonly #admission: Admission;
  readonly #refusingPool: RefusingPool;
  readonly #sizing: Sizing;

  constructor(options: ExecutorOptions) {
    super();
    const config = (this.#config = readOptions(options));
    const { threadFactory, terminated, queue } = config;
    const notifier = (this.#notifier = new Notifier(config.name));
    const tidy = (): unknown => {
      dispatcher.lane?.close();
      dispatcher.backlog.queue.close();
      queuesInUse().delete(queue);
      return terminated?.();
    };
    const lifecycle = (this.#lifecycle = new Lifecycle(notifier, tidy, threadFactory.daemon));
    const dispatcher = (this.#dispatcher = new Dispatcher(config, notifier, lifecycle));
    const admission = (this.#admission = new Admission(config, notifier, lifecycle, dispatcher));
    const resolver = new TargetResolver(threadFactory.loadModule?.bind(threadFactory));
    this.#refusingPool = { executor: this, config, notifier, lifecycle, dispatcher, admission, resolver };
    this.#sizing = new Sizing(dispatcher, notifier, lifecycle);
    queuesInUse().add(queue);
  }

  get name(): string {
    return this.#config.name;
  }

  get state(): RunState {
    return this.#lifecycle.state;
  }

  /** The queue's class name. */
  get queueType(): string {
    return queueTypeOf(this.#config.queue);
  }

  /** Never throws: whatever goes wrong, the future says so. */
  submit<R>(task: Submittable<R>, options?: SubmitOptions): Future<R> {
    if (isRefusal(task)) return task[RESUBMIT](this, true) as Future<R>;
    const prepared = this.#admission.prepare<R>(task, options, true);
    if (!this.#admission.admit(prepared)) Refusal.consult(new Refusal(this.#refusingPool, prepared));
    return new SettlementFuture(prepared);
  }

  /** Has no future. It throws where the policy aborts, and a later failure goes to the `error` event. */
  execute(task: Submittable, options?: SubmitOptions): void {
    if (isRefusal(task)) return void task[RESUBMIT](this, false);
    const prepared = this.#admission.prepare(task, options, false);
    if (this.#admission.admit(prepared)) return;
    if (Refusal.consult(new Refusal(this.#refusingPool, prepared))) throw prepared.value;
  }

  /** Resolves when a submission would be accepted. One free place wakes one waiter. */
  async waitForCapacity(options: { signal?: AbortSignal | undefined } = {}): Promise<void> {
    checkOptions('waitForCapacity()', options, ['signal']);
    if (options.signal !== undefined) checkSignal('signal', options.signal);
    if (this.isShutdown()) throw rejectionError(this.#dispatcher, undefined, 'shutdown');
    return this.#admission.waitingRoom.waitForCapacity(options.signal);
  }

  /** The changes are checked together, and applied whole or not at all. */
  configure(changes: PoolChanges): void {
    this.#sizing.configure(changes);
  }

  /** Resolves to whether a thread was started, once it is ready. */
  async prestartCoreThread(): Promise<boolean> {
    return (await this.#sizing.prestart(1)) > 0;
  }

  /** Resolves to how many threads were started, once they are ready. */
  prestartAllCoreThreads(): Promise<number> {
    return this.#sizing.prestart(Infinity);
  }

  /** No task starts until `resume` or a shutdown. Running tasks go on, and new ones queue. */
  pause(): void {
    if (this.isShutdown()) return;
    this.#dispatcher.change(() => (this.#dispatcher.paused = true));
  }

  resume(): void {
    this.#dispatcher.change(() => (this.#dispatcher.paused = false));
  }

  isPaused(): boolean {
    return this.#dispatcher.paused;
  }

  /** Cancels every task, queued or running, and keeps the pool. */
  cancelAll(): void {
    this.#dispatcher.change(() => this.#dispatcher.cancellation.cancelEverything('cancelAll() was called'));
  }

  /** Takes no more tasks, and finishes those it has accepted. */
  shutdown(): void {
    const { outcomes } = this.#dispatcher;
    this.#dispatcher.change(() => {
      this.#stopAccepting('shutdown');
      for (const task of outcomes.refused) {
        if (task.place === 'held')
          outcomes.reject(task, 'shutdown', rejectionError(this.#dispatcher, task, 'shutdown'), true);
      }
      this.#admission.waitingRoom.close();
    });
  }

  /** Cancels every future and interrupts running tasks. Returns the tasks that never started, in order. */
  shutdownNow(): Callable[] {
    let unstarted: Callable[] = [];
    this.#dispatcher.change(() => {
      this.#stopAccepting('stop');
      unstarted = this.#dispatcher.cancellation.cancelEverything('shutdownNow() was called');
      this.#admission.waitingRoom.close();
    });
    return unstarted;
  }

  /** Resolves to whether the pool has terminated, when it does or after `timeoutMs`. */
  async awaitTermination(timeoutMs = Infinity): Promise<boolean> {
    const terminated = this.#lifecycle.awaitTermination(checkDuration('timeoutMs', timeoutMs));
    this.#dispatcher.pump();
    return terminated;
  }

  async close(): Promise<void> {
    this.shutdown();
    await this.awaitTermination();
  }

  isShutdown(): boolean {
    return this.state !== 'running';
  }

  isTerminating(): boolean {
    return this.isShutdown() && !this.isTerminated();
  }

  isTerminated(): boolean {
    return this.state === 'terminated';
  }

  stats(): PoolStats {
    this.#dispatcher.pump();
    return statsOf(this.#dispatcher, this.state);
  }

  threads(): ThreadInfo[] {
    this.#dispatcher.pump();
    return threadsOf(this.#dispatcher);
  }

  /** Returns the function that unsubscribes. */
  on<E extends keyof ExecutorEvents>(
    event: E,
    listener: (payload: ExecutorEvents[E]) => unknown,
    options?: ListenerOptions,
  ): () => void {
    const unsubscribe = this.#notifier.on(event, listener, options);
    const updateTiming = (): void =>
      this.#dispatcher.lane?.setTimed(this.#notifier.listeners.taskEnd.length > 0);
    updateTiming();
    return () => {
      unsubscribe();
      updateTiming();
    };
  }

  protected override defaultWindow(): number {
    return Math.max(16, 4 * this.#config.settings.maximumPoolSize);
  }

  protected override submitWhenRoom<R>(task: Submittable<R>): Submission<R> {
    const prepared = this.#admission.prepare<R>(task, undefined, true);
    const future = new SettlementFuture(prepared);
    if (this.#admission.admit(prepared)) return { future };
    const refusal = new Refusal(this.#refusingPool, prepared);
    const accepted = new Promise<void>((resolve) =>
      Refusal.consult(refusal, () => refusal.waitForRoom(Infinity, resolve)),
    );
    return { future, accepted };
  }

  /** For the scheduler: like `submit`, but the task waits to be released. A refused one is not deferred. */
  protected defer<R>(task: Submittable<R>, options: SubmitOptions, terms: DeferralTerms): Deferral<R> {
    const prepared = this.#admission.prepare<R>(task, options, true);
    const deferral = new TaskDeferral(this.#refusingPool, prepared);
    if (prepared.done) return deferral;
    if (this.isShutdown()) Refusal.consult(new Refusal(this.#refusingPool, prepared));
    else deferral.hold(terms);
    return deferral;
  }

  #stopAccepting(state: 'shutdown' | 'stop'): void {
    this.#lifecycle.advance(state);
    this.#dispatcher.paused = false;
  }
}
