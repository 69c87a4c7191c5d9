import type { RejectedTask, RejectionPolicy } from '../contracts/rejection-policy.js';
import type { Backlog } from '../pool/backlog.js';
import type { Census } from '../pool/census.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import type { Notifier } from '../pool/notifier.js';
import type { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import { checkDuration, isThenable } from '../support/checks.js';
import { RejectedExecutionError, type RejectionReason } from '../support/errors.js';
import { Timer } from '../support/timer.js';
import type { Callable, TaskTarget } from '../task/callable.js';
import { SettlementFuture, type Future } from '../task/future.js';
import { SINK } from '../task/submit-options.js';
import type { Admission } from './admission.js';
import type { CallerRuns } from './caller-runs.js';
import type { WaitingRoom } from './waiting-room.js';

type Executor = Parameters<RejectionPolicy>[1];

/** Marks a refusal that is submitted again, whichever copy of this package made it. */
export const RESUBMIT: unique symbol = Symbol.for('threadmill.resubmit');

/** Policies that pass a task round in a circle are stopped here, well before the stack overflows. */
const MAX_NESTED_POLICIES = 200;
let nestedPolicies = 0;

export function isRefusal(task: unknown): task is Refusal {
  return (task as Partial<Refusal> | null | undefined)?.[RESUBMIT] !== undefined;
}

export interface RefusalParts {
  readonly executor: Executor;
  readonly config: PoolConfig;
  readonly notifier: Notifier;
  readonly lifecycle: Lifecycle;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly outcomes: Outcomes;
  readonly census: Census;
  readonly admission: Admission;
  readonly waitingRoom: WaitingRoom;
  readonly callerRuns: CallerRuns;
}

/** A refused task in the hands of the policy. However the policy behaves, the task is not forgotten. */
export class Refusal implements RejectedTask {
  readonly id: number;
  readonly name: string;
  readonly priority: number;
  readonly callable: Callable;
  readonly target: TaskTarget;
  readonly args: readonly unknown[];
  readonly #pool: RefusalParts;
  readonly #task: PoolTask;
  /** `false` for `execute`, even after the policy has asked for a future of its own. */
  readonly #submitterHasFuture: boolean;
  /** What `submit` last gave the policy for this task. */
  #future: Future<unknown> | undefined;
  #inPolicy = false;
  #kept = false;
  #aborted = false;

  constructor(pool: RefusalParts, task: PoolTask) {
    this.#pool = pool;
    this.#task = task;
    this.#submitterHasFuture = task.hasFuture;
    ({ id: this.id, name: this.name, priority: this.priority, callable: this.callable } = task);
    ({ target: this.target, args: this.args } = task.callable);
  }

  get reason(): 'saturated' | 'shutdown' {
    return this.#pool.lifecycle.state === 'running' ? 'saturated' : 'shutdown';
  }

  /** Returns whether the policy aborted the task there and then, which `execute` turns into a throw. */
  static consult(refusal: Refusal, policy = refusal.#pool.config.settings.rejectionPolicy): boolean {
    const { outcomes, reconciler, executor } = refusal.#pool;
    outcomes.hold(refusal.#task);
    refusal.#inPolicy = true;
    refusal.#kept = false;
    const finish = (): void => {
      if (!refusal.#kept || refusal.reason === 'shutdown') refusal.discard();
    };
    try {
      const result = ++nestedPolicies > MAX_NESTED_POLICIES ? refusal.abort() : policy(refusal, executor);
      // Waiting for the task's own future would count as observing it, and hide an unhandled failure.
      if (!isThenable(result) || (result === refusal.#future && refusal.#submitterHasFuture)) finish();
      else result.then(finish, (error) => refusal.#policyThrew(error));
    } catch (error) {
      refusal.#policyThrew(error);
    }
    nestedPolicies--;
    refusal.#inPolicy = false;
    reconciler.reconcile();
    return refusal.#aborted;
  }

  abort(): void {
    if (this.#open) this.#abortWith(this.#error(this.#task, this.reason));
  }

  discard(): void {
    if (!this.#open) return;
    this.#discard(this.#task);
    this.#pool.reconciler.reconcile();
  }

  hold(): void {
    this.#kept = true;
  }

  run(): void {
    if (!this.#open) return;
    this.#task.runner?.interrupt();
    this.#pool.callerRuns.run(this.#task);
  }

  resubmit(): boolean {
    if (!this.#open) return false;
    let placed = false;
    this.#pool.reconciler.reconcile(true);
    this.#pool.reconciler.change(() => (placed = this.#place()));
    return placed;
  }

  replaceOldest(): boolean {
    if (this.resubmit()) return true;
    const { config, backlog, reconciler } = this.#pool;
    // In a queue that has shrunk below its size, one eviction would make no room.
    if (!this.#open || this.reason === 'shutdown' || config.queue.size > config.queue.capacity) return false;
    let placed = false;
    reconciler.change(() => {
      const victim = backlog.evict(this.#task);
      if (victim) this.#discard(victim);
      placed = this.#place();
    });
    return placed;
  }

  waitForRoom(timeoutMs = Infinity, onLeave?: () => void): void {
    checkDuration('timeoutMs', timeoutMs);
    if (this.reason === 'shutdown') this.abort();
    if (!this.#open || this.#task.runner) return onLeave?.();
    const { waitingRoom, reconciler } = this.#pool;
    this.hold();
    const leave = waitingRoom.join({
      tryEnter: () => this.#place(),
      turnAway: () => this.abort(),
    });
    const timer = new Timer(timeoutMs, () => {
      reconciler.reconcile();
      if (this.#open) this.#abortWith(this.#error(this.#task, 'saturated', `, after ${timeoutMs} ms`));
    });
    const interrupt = (): void => {
      leave();
      timer.cancel();
      onLeave?.();
    };
    this.#task.moveTo('held', { interrupt });
  }

  [RESUBMIT](executor: Executor, wantsFuture: boolean): Future<unknown> {
    const task = this.#task;
    if (wantsFuture) task.giveFuture();
    if (executor !== this.#pool.executor) this.#forwardTo(executor);
    else if (!this.resubmit() && this.#open) {
      // From inside the policy, asking it again would recurse without end.
      if (this.#inPolicy) this.discard();
      else this.#consultAgain();
    }
    return (this.#future = new SettlementFuture(task));
  }

  get #open(): boolean {
    return this.#task.place === 'held';
  }

  /** A new refusal takes over, so this one's policy call, should it still be pending, must not discard. */
  #consultAgain(): void {
    this.#kept = true;
    const again = new Refusal(this.#pool, this.#task);
    const { notifier } = this.#pool;
    if (!Refusal.consult(again) || this.#task.hasFuture) return;
    notifier.report(this.#task.value);
    notifier.flush();
  }

  #place(): boolean {
    const task = this.#task;
    const wait = task.runner;
    if (!this.#open || !this.#pool.admission.place(task)) return false;
    wait?.interrupt();
    if (task.runner === wait) task.dropRunner();
    this.#pool.outcomes.unhold(task);
    return true;
  }

  #forwardTo(executor: Executor): void {
    if (!this.#open) return;
    const task = this.#task;
    const { outcomes, reconciler } = this.#pool;
    const { timeoutMs, queueTimeoutMs, transfer, onProgress, sink } = task.controls ?? {};
    const options = {
      priority: task.priority,
      timeoutMs,
      queueTimeoutMs,
      transfer,
      onProgress,
      [SINK]: sink,
    };
    const future = executor.submit(this.callable, options);
    // A listener of the other executor may have settled the task during that call.
    if (!this.#open) return void future.cancel();
    task.runner?.interrupt();
    task.start('elsewhere', { interrupt: () => future.cancel(), preventStart: () => future.cancel(false) });
    const failed = (error: unknown): void => {
      if (future.state !== 'rejected')
        return outcomes.drop(task, future.isCancelled() ? 'cancelled' : 'failed', error);
      const reason = error instanceof RejectedExecutionError ? error.reason : 'saturated';
      outcomes.reject(task, reason, error, reason !== 'discarded');
    };
    future.then(
      (value) => reconciler.change(() => outcomes.drop(task, 'succeeded', value)),
      (error) => reconciler.change(() => failed(error)),
    );
  }

  /** A stack keeps its frames' objects alive, and this one has the arguments: so it starts at the `submit`. */
  #error(task: PoolTask, reason: RejectionReason, detail?: string): Error {
    const error = this.#pool.census.rejection(task, reason, detail);
    Error.captureStackTrace?.(error, Refusal.consult);
    return error;
  }

  #discard(task: PoolTask): void {
    const { outcomes } = this.#pool;
    const reason = this.reason === 'shutdown' ? 'shutdown' : 'discarded';
    outcomes.reject(task, reason, this.#error(task, reason), false);
  }

  #abortWith(error: unknown): void {
    const { outcomes, reconciler } = this.#pool;
    this.#aborted = this.#inPolicy;
    outcomes.reject(this.#task, this.reason, error, this.#task.hasFuture || !this.#inPolicy);
    reconciler.reconcile();
  }

  #policyThrew(error: unknown): void {
    const { notifier } = this.#pool;
    const task = this.#task;
    if (task.done && error === task.value) {
      // The policy waited for the task, and only passes on its outcome.
      const quiet = task.state === 'cancelled' || (error as RejectedExecutionError)?.reason === 'discarded';
      if (quiet || this.#submitterHasFuture) return;
    }
    // Throwing is a fair way to abort, so it is worth a process warning only if the error would be lost.
    const heard = this.#task.hasFuture && notifier.listeners.error.length > 0;
    if (!this.#open || (heard && !(error instanceof RejectedExecutionError))) notifier.report(error);
    if (this.#open) this.#abortWith(error);
    notifier.flush();
  }
}
