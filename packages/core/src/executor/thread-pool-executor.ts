import { AbstractExecutorService } from '../bulk/executor-service.js';
import { mapAll, type BatchExecutor, type MapAllOptions } from '../bulk/map-all.js';
import type { Submission } from '../bulk/map-tasks.js';
import { streamTask, type StreamOptions } from '../bulk/stream.js';
import type { ExecutorEvents, ListenerOptions } from '../contracts/executor-events.js';
import type { ExecutorOptions } from '../contracts/executor-options.js';
import type { PoolStats, ThreadInfo } from '../contracts/pool-stats.js';
import type { RunState } from '../contracts/run-state.js';
import type { PoolChanges } from '../contracts/settings.js';
import { CONCURRENCY } from '../pool/concurrency.js';
import { PoolTask } from '../pool/pool-task.js';
import { badType, checkOptions, checkSignal, checkWait } from '../support/checks.js';
import type { Callable, Submittable } from '../task/callable.js';
import { SettlementFuture, type Future } from '../task/future.js';
import type { SubmitOptions } from '../task/submit-options.js';
import { assemble } from './assemble.js';
import type { BroadcastOptions } from './broadcasts.js';
import { TaskDeferral, type Deferral, type DeferralTerms } from './deferral.js';
import { readOptions } from './read-options.js';
import { isRefusal, Refusal, RESUBMIT, type RefusalParts } from './refusal.js';
import { warnOfHookMethods } from './warnings.js';

/** Runs tasks on a pool of threads, with the sizing, queueing and rejection model of the JDK's executor. */
export class ThreadPoolExecutor extends AbstractExecutorService {
  /** How many tasks each thread runs at once. */
  declare readonly concurrency: number;
  readonly #parts: ReturnType<typeof assemble> & RefusalParts;

  constructor(options: ExecutorOptions) {
    super();
    this.#parts = { ...assemble(this, readOptions(options)), executor: this };
    const { concurrency } = this.#parts.config;
    // A subclass may have any kind of member of this name, so other packages use `concurrencyOf`.
    if (!Reflect.has(this, 'concurrency')) this.concurrency = concurrency;
    Object.defineProperty(this, CONCURRENCY, { value: concurrency });
    warnOfHookMethods(this, this.#parts.config);
  }

  get name(): string {
    return this.#parts.config.name;
  }

  get state(): RunState {
    return this.#parts.lifecycle.state;
  }

  /** The queue's class name. */
  get queueType(): string {
    return this.#parts.config.queueType;
  }

  /** Never throws: whatever goes wrong, the future says so. */
  submit<R>(task: Submittable<R>, options?: SubmitOptions): Future<R> {
    if (isRefusal(task)) return task[RESUBMIT](this, true) as Future<R>;
    const prepared = this.#parts.intake.prepare<R>(task, options, true);
    if (!this.#parts.admission.admit(prepared)) Refusal.consult(new Refusal(this.#parts, prepared));
    return new SettlementFuture(prepared);
  }

  /** Has no future. It throws where the policy aborts, and a later failure goes to the `error` event. */
  execute(task: Submittable, options?: SubmitOptions): void {
    if (isRefusal(task)) return void task[RESUBMIT](this, false);
    const prepared = this.#parts.intake.prepare(task, options, false);
    if (this.#parts.admission.admit(prepared)) return;
    if (Refusal.consult(new Refusal(this.#parts, prepared))) throw prepared.value;
  }

  /**
   * Resolves to a result for each item, in order. Neighbouring items go to a thread as one task, in batches that
   * it sizes by itself. It waits for room, and the first failure rejects it and cancels the rest.
   */
  mapAll<T, R>(
    items: Iterable<T> | AsyncIterable<T>,
    toTask: (item: T, index: number) => Submittable<R>,
    options?: MapAllOptions,
  ): Promise<R[]> {
    const { config, notifier, reconciler } = this.#parts;
    const executor: BatchExecutor = {
      acceptsClosures: config.threadFactory.sharesHeap === true,
      runsBatches: config.threadFactory.builtIn === true,
      places: () => config.settings.maximumPoolSize * config.concurrency,
      submitWhenRoom: (task) => this.submitWhenRoom(task).future,
      notify: (listener, done) => reconciler.change(() => notifier.defer(listener, done)),
    };
    return mapAll(executor, items, toTask, options);
  }

  /** Gives what a generator task yields, in order. It is one task, and leaving the loop cancels it. */
  stream<T>(
    task: Submittable<Iterable<T> | AsyncIterable<T>>,
    options?: StreamOptions,
  ): AsyncGenerator<Awaited<T>, void, undefined> {
    return streamTask((withSink) => this.submit(task, withSink), options);
  }

  /** Runs the task once on each thread, ahead of any task that is submitted later, and gives their results. */
  broadcast<R>(task: Submittable<R>, options: BroadcastOptions = {}): Promise<R[]> {
    return this.#parts.broadcasts.broadcast(task, options) as Promise<R[]>;
  }

  /** Replaces each thread when its tasks have ended, and resolves when the old ones are gone. */
  recycleThreads(): Promise<void> {
    return this.#parts.sizing.recycle();
  }

  /** Cancels a task of this executor only if it has not started, and returns whether it did. */
  remove(future: Future<unknown>): boolean {
    if (typeof future?.cancel !== 'function') throw badType("remove()'s argument", 'a Future', future);
    const task = SettlementFuture.settlementOf(future);
    return (
      task instanceof PoolTask &&
      task.belongsTo(this.#parts.owner) &&
      this.#parts.cancellation.cancelUnstarted(task)
    );
  }

  /** Resolves when a submission would be accepted. One free place wakes one waiter. */
  async waitForCapacity(options: { signal?: AbortSignal | undefined } = {}): Promise<void> {
    checkOptions('waitForCapacity()', options, ['signal']);
    if (options.signal !== undefined) checkSignal('signal', options.signal);
    if (this.isShutdown()) throw this.#parts.census.rejection(undefined, 'shutdown');
    return this.#parts.waitingRoom.waitForCapacity(options.signal);
  }

  /** The changes are checked together, and applied whole or not at all. */
  configure(changes: PoolChanges): void {
    this.#parts.sizing.configure(changes);
  }

  /** Resolves to whether a thread was started, once it is ready. */
  async prestartCoreThread(): Promise<boolean> {
    return (await this.#parts.sizing.prestart(1)) > 0;
  }

  /** Resolves to how many threads were started, once they are ready. */
  prestartAllCoreThreads(): Promise<number> {
    return this.#parts.sizing.prestart(Infinity);
  }

  /** No task starts until `resume` or a shutdown. Running tasks go on, and new ones queue. */
  pause(): void {
    if (this.isShutdown()) return;
    this.#parts.reconciler.change(() => this.#parts.lifecycle.setPaused(true));
  }

  resume(): void {
    this.#parts.reconciler.change(() => this.#parts.lifecycle.setPaused(false));
  }

  isPaused(): boolean {
    return this.#parts.lifecycle.paused;
  }

  /** Cancels every task, queued or running, and keeps the pool. */
  cancelAll(): void {
    this.#parts.reconciler.change(() => this.#cancelEverything('cancelAll() was called'));
  }

  /** Takes no more tasks, and finishes those it has accepted. */
  shutdown(): void {
    const { outcomes } = this.#parts;
    this.#parts.reconciler.change(() => {
      this.#parts.lifecycle.advance('shutdown');
      for (const task of outcomes.refused) {
        if (task.place === 'held')
          outcomes.reject(task, 'shutdown', this.#parts.census.rejection(task, 'shutdown'), true);
      }
      this.#parts.waitingRoom.close();
    });
  }

  /** Cancels every future and interrupts running tasks. Returns the tasks that never started, in order. */
  shutdownNow(): Callable[] {
    let unstarted: Callable[] = [];
    this.#parts.reconciler.change(() => {
      this.#parts.lifecycle.advance('stop');
      unstarted = this.#cancelEverything('shutdownNow() was called');
      this.#parts.waitingRoom.close();
    });
    return unstarted;
  }

  /** Resolves to whether the pool has terminated, when it does or after `timeoutMs`. */
  async awaitTermination(timeoutMs = Infinity): Promise<boolean> {
    const terminated = this.#parts.lifecycle.awaitTermination(checkWait('timeoutMs', timeoutMs));
    this.#parts.reconciler.reconcile();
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
    this.#parts.reconciler.reconcile();
    return this.#parts.census.stats();
  }

  threads(): ThreadInfo[] {
    this.#parts.reconciler.reconcile();
    return this.#parts.census.threads();
  }

  /** Returns the function that unsubscribes. */
  on<E extends keyof ExecutorEvents>(
    event: E,
    listener: (payload: ExecutorEvents[E]) => unknown,
    options?: ListenerOptions,
  ): () => void {
    const unsubscribe = this.#parts.notifier.on(event, listener, options);
    const updateTiming = (): void =>
      this.#parts.lane?.setTimed(this.#parts.notifier.listeners.taskEnd.length > 0);
    updateTiming();
    return () => {
      unsubscribe();
      updateTiming();
    };
  }

  protected override defaultWindow(): number {
    return Math.max(16, 4 * this.#parts.config.settings.maximumPoolSize * this.#parts.config.concurrency);
  }

  protected override submitWhenRoom<R>(task: Submittable<R>): Submission<R> {
    const prepared = this.#parts.intake.prepare<R>(task, undefined, true);
    const future = new SettlementFuture(prepared);
    if (this.#parts.admission.admit(prepared)) return { future };
    const refusal = new Refusal(this.#parts, prepared);
    const accepted = new Promise<void>((resolve) =>
      Refusal.consult(refusal, () => refusal.waitForRoom(Infinity, resolve)),
    );
    return { future, accepted };
  }

  /** For the scheduler: like `submit`, but the task waits to be released. A refused one is not deferred. */
  protected defer<R>(task: Submittable<R>, options: SubmitOptions, terms: DeferralTerms): Deferral<R> {
    const prepared = this.#parts.intake.prepare<R>(task, options, true);
    const deferral = new TaskDeferral(this.#parts, prepared);
    if (prepared.done) return deferral;
    if (this.isShutdown()) Refusal.consult(new Refusal(this.#parts, prepared));
    else deferral.hold(terms);
    return deferral;
  }

  #cancelEverything(why: string): Callable[] {
    const unstarted = this.#parts.cancellation.cancelEverything(why);
    this.#parts.broadcasts.cancelAll(why);
    return unstarted;
  }
}
