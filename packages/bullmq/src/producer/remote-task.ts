import { CancellationError, TimeoutError } from '@threadmill/core';
import { Settlement, type AsyncContext, type Timer } from '@threadmill/core/internal';
import type { JobsOptions } from 'bullmq';
import { ClusterError } from '../cluster-error.js';
import { readOutcome, type Outcome } from '../format/payload.js';

export interface NewJob {
  readonly name: string;
  readonly data: object;
  readonly opts: JobsOptions;
  readonly bytes: number;
}

export interface TaskOwner {
  /** Makes sure that the job of a cancelled task does not run, or stops it. */
  withdraw(task: RemoteTask, interrupt: boolean): void;
  forget(task: RemoteTask): void;
  report(error: unknown, context?: AsyncContext): void;
}

/** One submission, and what each piece of news about its job does to its future. */
export class RemoteTask<R = unknown> extends Settlement<R> {
  readonly #owner: TaskOwner;
  /** Also the job's id, so sending the job twice adds it once. */
  readonly id: string;
  /** `false` for `execute`, whose failures are reported instead. */
  readonly #hasFuture: boolean;
  name = 'unknown';
  /** Held until Redis confirms it. */
  job: NewJob | undefined;
  /** Above 0, Redis may have the job. */
  sends = 0;
  /** Set once `queueTimeoutMs` has run out, when the job's removal is asked for. */
  waitedMs: number | undefined;
  context: AsyncContext | undefined;
  onProgress: ((value: unknown) => unknown) | undefined;
  queueTimer: Timer | undefined;
  unwatchSignal: (() => void) | undefined;

  constructor(owner: TaskOwner, id: string, hasFuture: boolean) {
    super();
    this.#owner = owner;
    this.id = id;
    this.#hasFuture = hasFuture;
  }

  /** News arrives by itself. */
  refresh(): void {}

  cancel(interrupt: boolean, error = new CancellationError(`'${this.name}' was cancelled`)): boolean {
    if (this.done) return false;
    this.#owner.withdraw(this, interrupt);
    this.settle('cancelled', error);
    return true;
  }

  settle(state: 'succeeded' | 'failed' | 'cancelled' | 'rejected', value: unknown): void {
    if (!this.record(state, value)) return;
    const { context } = this;
    this.queueTimer?.cancel();
    this.unwatchSignal?.();
    this.job = this.context = this.onProgress = this.queueTimer = this.unwatchSignal = undefined;
    if (this.#hasFuture) this.announce();
    else if (state === 'failed') this.#owner.report(value, context);
    this.#owner.forget(this);
  }

  started(): void {
    if (this.state === 'pending') this.state = 'running';
    this.queueTimer?.cancel();
  }

  progressed(stored: string | undefined): void {
    const outcome = readOutcome(`The progress of '${this.name}'`, parseJson(stored));
    if ('thrown' in outcome) return this.#finish(outcome);
    const { onProgress, context } = this;
    const call = async (): Promise<unknown> => onProgress?.(outcome.value);
    (context ? context.runInAsyncScope(call) : call()).catch((error) => this.#owner.report(error, context));
  }

  completed(stored: string | undefined): void {
    this.#finish(readOutcome(`The result of '${this.name}'`, parseJson(stored)));
  }

  failed(reason: string | undefined): void {
    const stored = parseJson(reason);
    if (stored?.v !== undefined) return this.#finish(readOutcome(`The failure of '${this.name}'`, stored));
    this.settle('failed', new ClusterError('ERR_JOB_FAILED', `BullMQ failed '${this.name}': ${reason}`));
  }

  /** The job is not in Redis, or is not going to be sent. */
  vanished(): void {
    const message =
      `The job of '${this.name}' (${this.id}) is gone from Redis: it was removed, Redis lost it, or its ` +
      `result was older than keepResultsMs. The task may have run`;
    const error =
      this.waitedMs !== undefined && this.state === 'pending'
        ? new TimeoutError(`'${this.name}' waited more than ${this.waitedMs} ms to start`)
        : new ClusterError('ERR_JOB_LOST', message);
    this.settle('failed', error);
  }

  #finish(outcome: Outcome): void {
    if ('thrown' in outcome) this.settle('failed', outcome.thrown);
    else this.settle('succeeded', outcome.value);
  }
}

function parseJson(text: string | undefined): { v?: unknown } | null | undefined {
  try {
    return JSON.parse(text ?? '') as object | null;
  } catch {
    return undefined;
  }
}
