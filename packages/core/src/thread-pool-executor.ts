import { Admission } from './admission.js';
import type { Callable, Submittable } from './callable.js';
import { checkDuration, checkOptions, checkSignal } from './checks.js';
import { TaskDeferral, type Deferral, type DeferralTerms } from './deferral.js';
import { Dispatcher } from './dispatcher.js';
import { CancellationError } from './errors.js';
import type { ExecutorEvents } from './executor-events.js';
import { queuesInUse, readOptions, type ExecutorOptions, type PoolConfig } from './executor-options.js';
import { AbstractExecutorService } from './executor-service.js';
import { SettlementFuture, type Future } from './future.js';
import { warn } from './host.js';
import { Lifecycle } from './lifecycle.js';
import type { Submission } from './map-tasks.js';
import { Notifier } from './notifier.js';
import type { PoolStats, ThreadInfo } from './pool-stats.js';
import { Refusal, RESUBMIT, type RefusingPool } from './refusal.js';
import type { RunState } from './run-state.js';
import { mergeSettings, SETTING_NAMES, type PoolChanges } from './settings.js';
import type { SubmitOptions } from './submit-options.js';
import { TargetResolver } from './target-resolver.js';

/** Runs tasks on a pool of threads, with the sizing, queueing and rejection model of the JDK's executor. */
export class ThreadPoolExecutor extends AbstractExecutorService {
  readonly #config: PoolConfig;
  readonly #notifier: Notifier;
  readonly #lifecycle: Lifecycle;
  readonly #dispatcher: Dispatcher;
  readonly #admission: Admission;
  readonly #refusingPool: RefusingPool;
  #warnedOfIdleMaximum = false;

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
    queuesInUse().add(queue);
    this.#warnOfIdleMaximum();
  }

  get name(): string {
    return this.#config.name;
  }

  get state(): RunState {
    return this.#lifecycle.state;
  }

  /** The queue's class name. */
  get queueType(): string {
    const { queue } = this.#config;
    return (
      (queue as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] ?? queue.constructor?.name ?? 'Object'
    );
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
    if (this.isShutdown()) throw this.#dispatcher.rejection(undefined, 'shutdown');
    return this.#admission.waitingRoom.waitForCapacity(options.signal);
  }

  /** The changes are checked together, and applied whole or not at all. */
  configure(changes: PoolChanges): void {
    checkOptions('configure()', changes, SETTING_NAMES);
    const config = this.#config;
    const previous = Object.freeze({ ...config.settings, queueCapacity: config.queue.capacity });
    const current = mergeSettings(previous, changes);
    const resizes = current.queueCapacity !== previous.queueCapacity;
    if (resizes && !config.queue.setCapacity) {
      throw new TypeError(
        `queueCapacity cannot change from ${previous.queueCapacity} to ${current.queueCapacity}: ` +
          `${this.queueType} has a fixed capacity. Use a ResizableBlockingQueue`,
      );
    }
    this.#dispatcher.change(() => {
      if (resizes) config.queue.setCapacity?.(current.queueCapacity);
      config.settings = current;
      this.#dispatcher.keepAlive.reset();
      this.#notifier.emit('configure', { previous, current });
    });
    this.#warnOfIdleMaximum();
  }

  /** Resolves to whether a thread was started, once it is ready. */
  async prestartCoreThread(): Promise<boolean> {
    return (await this.#prestart(1)) > 0;
  }

  /** Resolves to how many threads were started, once they are ready. */
  prestartAllCoreThreads(): Promise<number> {
    return this.#prestart(Infinity);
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
    this.#dispatcher.change(() => this.#cancelEverything('cancelAll() was called'));
  }

  /** Takes no more tasks, and finishes those it has accepted. */
  shutdown(): void {
    const { outcomes } = this.#dispatcher;
    this.#dispatcher.change(() => {
      this.#stopAccepting('shutdown');
      for (const task of outcomes.refused) {
        if (task.place === 'held')
          outcomes.reject(task, 'shutdown', this.#dispatcher.rejection(task, 'shutdown'), true);
      }
      this.#admission.waitingRoom.close();
    });
  }

  /** Cancels every future and interrupts running tasks. Returns the tasks that never started, in order. */
  shutdownNow(): Callable[] {
    let unstarted: Callable[] = [];
    this.#dispatcher.change(() => {
      this.#stopAccepting('stop');
      unstarted = this.#cancelEverything('shutdownNow() was called');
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
    const { threads, outcomes, active, queued } = this.#dispatcher;
    const { name, queue, settings } = this.#config;
    return {
      name,
      state: this.state,
      poolSize: threads.size,
      activeCount: active,
      largestPoolSize: threads.largest,
      corePoolSize: settings.corePoolSize,
      maximumPoolSize: settings.maximumPoolSize,
      keepAliveMs: settings.keepAliveMs,
      queueSize: queued,
      queueCapacity: queue.capacity,
      taskCount: outcomes.completed + active + queued,
      completedTaskCount: outcomes.completed,
      failedCount: outcomes.failed,
      cancelledCount: outcomes.cancelled,
      rejectedCount: outcomes.rejected,
    };
  }

  threads(): ThreadInfo[] {
    this.#dispatcher.pump();
    return [...this.#dispatcher.threads.members].map(({ name, state, task, phase }) => ({
      name,
      state: state === 'starting' ? state : task ? 'running' : 'idle',
      task: phase === 'after' ? undefined : task?.info,
    }));
  }

  /** Returns the function that unsubscribes. */
  on<E extends keyof ExecutorEvents>(
    event: E,
    listener: (payload: ExecutorEvents[E]) => unknown,
  ): () => void {
    const unsubscribe = this.#notifier.on(event, listener);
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

  async #prestart(most: number): Promise<number> {
    const starts: Promise<boolean>[] = [];
    const { threads } = this.#dispatcher;
    this.#dispatcher.change(() => {
      while (
        starts.length < most &&
        !this.isShutdown() &&
        threads.size < this.#config.settings.corePoolSize
      ) {
        starts.push(
          new Promise((resolve, reject) =>
            threads.start((error) => (error ? reject(error) : resolve(error !== null))),
          ),
        );
      }
    });
    return (await Promise.all(starts)).filter(Boolean).length;
  }

  #stopAccepting(state: 'shutdown' | 'stop'): void {
    this.#lifecycle.advance(state);
    this.#dispatcher.paused = false;
  }

  #cancelEverything(why: string): Callable[] {
    const { backlog, outcomes, threads, deferred } = this.#dispatcher;
    const error = new CancellationError(`The task was cancelled: ${why}`);
    const unstarted = backlog.takeAll().concat(
      [...outcomes.refused].filter((task) => task.place === 'held'),
      [...deferred].sort((a, b) => a[1] - b[1]).map(([task]) => task),
    );
    const callables = unstarted.map((task) => task.callable);
    for (const task of unstarted) outcomes.drop(task, 'cancelled', error);
    for (const task of [...outcomes.refused]) this.#dispatcher.abandon(task, 'cancelled', error);
    for (const thread of [...threads.members]) {
      const { task } = thread;
      if (!task || thread.phase === 'after') continue;
      // One that was cancelled without an interrupt gets it now.
      outcomes.settle(task, 'cancelled', error);
      thread.interrupt();
    }
    return callables;
  }

  #warnOfIdleMaximum(): void {
    const { name, growth, queue, settings } = this.#config;
    const unreachable =
      settings.maximumPoolSize > Math.max(settings.corePoolSize, 1) && queue.capacity === Infinity;
    if (this.#warnedOfIdleMaximum || !unreachable || growth === 'threads-first') return;
    this.#warnedOfIdleMaximum = true;
    warn(
      `Pool '${name}': maximumPoolSize (${settings.maximumPoolSize}) has no effect, because an unbounded ` +
        `queue never fills. Set growth: 'threads-first', or bound the queue`,
      'THREADMILL_IDLE_MAXIMUM',
    );
  }
}

function isRefusal(task: unknown): task is Refusal {
  return (task as Partial<Refusal> | null | undefined)?.[RESUBMIT] !== undefined;
}
