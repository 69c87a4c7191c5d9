import {
  CancellationError,
  TaskDataError,
  TaskLoadError,
  type Future,
  type TaskTarget,
} from '@threadmill/core';
import { show } from '@threadmill/core/internal';
import { UnrecoverableError, WaitingError, type Job } from 'bullmq';
import { readJob, writeThrown, writeValue, type JobSpec } from '../format/payload.js';
import { PoolDeclined, type PoolShare } from './pool-share.js';
import type { ServeConfig } from './serve-options.js';

/** A cancellation can arrive before its job does, so the latest are remembered. */
const REMEMBERED_CANCELLATIONS = 10_000;

interface Run {
  readonly id: string;
  future?: Future<unknown>;
  /** Why this side stopped the task. */
  stoppedBy?: Error;
}

function cancellation(): CancellationError {
  return new CancellationError('The task was cancelled by its submitter');
}

/**
 * BullMQ stores only an error's message and stack, and acts on some names and messages. So it never sees the
 * task's own error, but one whose message is the stored form of it.
 */
function toFailure(thrown: unknown, final: boolean): Error {
  const failure = new (final ? UnrecoverableError : Error)(JSON.stringify(writeThrown(thrown)));
  const stack = thrown instanceof Error && typeof thrown.stack === 'string' ? thrown.stack : '';
  return Object.assign(failure, { stack: stack.slice(0, 4096) });
}

/** Only the worker can tell a generator. Its pool's error points to `stream()`, which a cluster lacks. */
function refuseGenerator(name: string, error: unknown): never {
  const isGenerator =
    error instanceof TaskDataError &&
    error.message.startsWith(`The result of '${name}'`) &&
    error.message.includes('is a generator');
  if (!isGenerator) throw error;
  const message = `'${name}' is a generator, which cannot run on a cluster: a job has one result. Return an array`;
  throw Object.assign(new TypeError(message), { code: error.code });
}

/** Runs jobs on the local pool, and gives BullMQ what to store. */
export class JobRunner {
  readonly #share: PoolShare;
  readonly #moduleUrls: ReadonlyMap<string, string>;
  readonly #report: (error: unknown) => void;
  /**
   * A run never waits for Redis, so closing can wait for it. They are not keyed by id: a job whose lock was
   * lost can come here again while its first run goes on.
   */
  readonly #runs = new Set<Run>();
  readonly #cancelled = new Set<string>();
  #becameIdle: (() => void) | undefined;

  constructor(config: ServeConfig, share: PoolShare, report: (error: unknown) => void) {
    this.#share = share;
    this.#moduleUrls = config.moduleUrls;
    this.#report = report;
  }

  async process(job: Job, token: string | undefined): Promise<object> {
    const run: Run = { id: job.id as string };
    this.#runs.add(run);
    try {
      const spec = readJob(job.data);
      if (spec === 'cancelled' || this.#cancelled.has(run.id)) throw (run.stoppedBy = cancellation());
      return await this.#call(job, spec, run);
    } catch (error) {
      if (run.stoppedBy) throw toFailure(run.stoppedBy, true);
      if (!(error instanceof PoolDeclined)) {
        // Another try would find the same code and the same data.
        throw toFailure(error, error instanceof TaskLoadError || error instanceof TaskDataError);
      }
    } finally {
      this.#runs.delete(run);
      if (this.#runs.size === 0) this.#becameIdle?.();
    }
    await job.moveToWait(token).catch(this.#report);
    throw new WaitingError();
  }

  cancel(jobId: string): void {
    if (this.#cancelled.add(jobId).size > REMEMBERED_CANCELLATIONS) {
      this.#cancelled.delete(this.#cancelled.values().next().value as string);
    }
    for (const run of this.#runs) if (run.id === jobId) this.#stop(run, cancellation());
  }

  get isIdle(): boolean {
    return this.#runs.size === 0;
  }

  /** One caller at a time. */
  whenIdle(): Promise<void> {
    return new Promise((resolve) => (this.isIdle ? resolve() : (this.#becameIdle = resolve)));
  }

  #stop(run: Run, why: Error): void {
    run.stoppedBy ??= why;
    run.future?.cancel();
  }

  /** A job is data from outside the process, so it gets only what a served module itself exports. */
  #targetOf({ module, export: name }: JobSpec): TaskTarget {
    const url = this.#moduleUrls.get(module);
    if (url !== undefined) return { kind: 'module', name, url, exportName: name, ownExportsOnly: true };
    const known = [...this.#moduleUrls.keys()].join(', ');
    throw new TaskLoadError(`This worker serves no module named ${show(module)}. It serves: ${known}`);
  }

  async #call(job: Job, spec: JobSpec, run: Run): Promise<object> {
    const { timeoutMs } = spec;
    const task = { target: this.#targetOf(spec), args: spec.args };
    // Not awaited: updates and the outcome share one connection, so they reach Redis in order.
    const update = (payload: object): void => void job.updateProgress(payload).catch(this.#report);
    const onProgress = (value: unknown): void => {
      try {
        update(writeValue(`The progress of '${spec.export}'`, value));
      } catch (error) {
        this.#stop(run, error as Error);
      }
    };
    const submitted = (future: Future<unknown>): void => {
      run.future = future;
      if (run.stoppedBy) future.cancel();
      if (timeoutMs === undefined || job.attemptsMade + 1 < (job.opts.attempts ?? 0)) return;
      // The job is held until its thread is free, but the submitter hears of a timeout at once.
      future.catch((error: { code?: unknown } | undefined) => {
        if (error?.code === 'ERR_TASK_TIMEOUT') update(writeThrown(error));
      });
    };
    const result = await this.#share
      .run(task, { timeoutMs, onProgress: spec.progress && onProgress }, submitted)
      .catch((error: unknown) => refuseGenerator(spec.export, error));
    if (run.stoppedBy) throw run.stoppedBy;
    return writeValue(`The result of '${spec.export}'`, result);
  }
}
