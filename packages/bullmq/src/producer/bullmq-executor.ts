import {
  CancellationError,
  RejectedExecutionError,
  type Callable,
  type Future,
  type SubmitOptions,
  type Submittable,
} from '@threadmill/core';
import {
  AbstractExecutorService,
  callbacksAmong,
  captureContext,
  checkFunction,
  checkInteger,
  checkSubmitOptions,
  onAbort,
  SettlementFuture,
  show,
  Timer,
  toCallable,
  type AsyncContext,
} from '@threadmill/core/internal';
import { warnOf } from '../cluster-error.js';
import { writeJob } from '../format/payload.js';
import { Courier } from './courier.js';
import { readExecutorOptions, type BullMqExecutorOptions, type ProducerConfig } from './executor-options.js';
import { RemoteTask, type NewJob, type TaskOwner } from './remote-task.js';

/**
 * BullMQ runs lower numbers first, and jobs with no priority before all others. So every job gets one,
 * counted down from the middle of BullMQ's range. This is part of the stored format.
 */
const MIDDLE_PRIORITY = 2 ** 20;
const MAX_PRIORITY = 1_000_000;

/** Submits tasks to a BullMQ queue, for `serveTasks()` to run on any machine, at least once each. */
export class BullMqExecutor extends AbstractExecutorService {
  readonly #config: ProducerConfig;
  readonly #courier: Courier;
  readonly #owner: TaskOwner;
  readonly #moduleNames: ReadonlyMap<string, string>;
  readonly #errorListeners = new Set<(error: unknown) => Promise<unknown>>();
  #submissions = 0;
  #closing: Promise<void> | undefined;

  constructor(options: BullMqExecutorOptions) {
    super();
    this.#config = readExecutorOptions(options);
    this.#moduleNames = new Map([...this.#config.moduleUrls].map(([name, url]) => [url, name]));
    const courier = (this.#courier = new Courier(this.#config, (error) => this.#report(error)));
    this.#owner = {
      withdraw: (task, interrupt) => courier.withdraw(task, interrupt ? 'interrupt' : 'let-finish'),
      forget: (task) => courier.forget(task),
      report: (error, context) => this.#report(error, context),
    };
  }

  /** Never throws: whatever goes wrong, the future says so. */
  submit<R>(task: Submittable<R>, options?: SubmitOptions): Future<R> {
    const remote = this.#newTask<R>(true);
    try {
      this.#start(remote, task, options);
    } catch (error) {
      remote.settle(error instanceof RejectedExecutionError ? 'rejected' : 'failed', error);
    }
    return new SettlementFuture(remote);
  }

  /** Has no future. It throws if the task is refused, and a later failure goes to the `error` event. */
  execute(task: Submittable, options?: SubmitOptions): void {
    const remote = this.#newTask(false);
    remote.context = captureContext();
    this.#start(remote, task, options);
  }

  /** Always throws a `TypeError`: only a local pool can stream. */
  stream(_task: Submittable, _options?: SubmitOptions): AsyncGenerator<never, void, undefined> {
    throw new TypeError(
      'stream() cannot work on a cluster, where a job has one result and may run twice. ' +
        'Return an array, or report values with currentTask().progress()',
    );
  }

  /** Hears failures that have no future to go to. Returns the function that unsubscribes. */
  on(event: 'error', listener: (error: unknown) => unknown): () => void {
    if (event !== 'error') throw new TypeError(`There is no event ${show(event)}; the only one is error`);
    checkFunction('listener', listener);
    const call = async (error: unknown): Promise<unknown> => listener(error);
    this.#errorListeners.add(call);
    return () => void this.#errorListeners.delete(call);
  }

  /** Takes no more tasks, waits for those it has accepted, and disconnects. */
  close(): Promise<void> {
    return (this.#closing ??= this.#courier.close());
  }

  /** Closes once Redis has every job, without waiting for them: they go on, and their futures are cancelled. */
  async detach(): Promise<void> {
    const closed = this.close();
    await this.#courier.whenSent();
    const error = new CancellationError(
      'The executor detached: the task goes on, and its result is not awaited',
    );
    for (const task of [...this.#courier.tasks.values()]) task.settle('cancelled', error);
    await closed;
  }

  #newTask<R>(hasFuture: boolean): RemoteTask<R> {
    return new RemoteTask<R>(this.#owner, this.#courier.idPrefix + ++this.#submissions, hasFuture);
  }

  #start(task: RemoteTask, submitted: unknown, options: SubmitOptions = {}): void {
    const callable = toCallable(submitted, true);
    task.name = callable.target.name;
    checkSubmitOptions(options);
    const { signal, queueTimeoutMs, onProgress } = options;
    const job = this.#toJob(task.id, callable, options);
    const abort = (): void => {
      const message = 'The task was cancelled: its signal aborted';
      task.cancel(true, new CancellationError(message, { cause: signal?.reason }));
    };
    if (signal?.aborted) return abort();
    if (this.#closing) {
      const message = `'${task.name}' was rejected: the executor of queue '${this.#config.queueName}' is closed`;
      throw new RejectedExecutionError(message, { reason: 'shutdown' });
    }
    task.job = job;
    task.unwatchSignal = signal && onAbort(signal, abort);
    task.onProgress = onProgress;
    if (onProgress) task.context ??= captureContext();
    if (queueTimeoutMs !== undefined) {
      task.queueTimer = new Timer(queueTimeoutMs, () => this.#waitedTooLong(task, queueTimeoutMs));
    }
    this.#courier.add(task);
  }

  /** Only Redis knows whether the job has started. If it can be removed it has not, and its task fails. */
  #waitedTooLong(task: RemoteTask, limitMs: number): void {
    task.waitedMs = limitMs;
    if (task.sends === 0) task.vanished();
    else this.#courier.withdraw(task, 'leave');
  }

  #toJob(jobId: string, { target, args }: Callable, options: SubmitOptions): NewJob {
    const { priority = 0, timeoutMs, transfer, onProgress } = options;
    if (transfer !== undefined) {
      throw new TypeError(
        "The option 'transfer' cannot work on a cluster: memory cannot move to another machine",
      );
    }
    checkInteger('On a cluster, priority', priority, -MAX_PRIORITY, MAX_PRIORITY);
    if (target.kind !== 'module') {
      throw new TypeError(
        `${target.kind === 'inline' ? 'An inline() task' : 'A closure'} cannot run on a cluster, because a job ` +
          `carries no code. Export the function from one of the executor's modules, and submit it through taskModule()`,
      );
    }
    const module = this.#moduleNames.get(target.url);
    if (module === undefined) {
      const known = [...this.#config.moduleUrls.keys()].join(', ');
      throw new TypeError(
        `'${target.name}' is from ${target.url}, which is not in the executor's modules (${known})`,
      );
    }
    if (callbacksAmong(args).length > 0) {
      throw new TypeError(
        `'${target.name}' was given a callback(), which cannot work on a cluster: a job cannot call back to ` +
          `its submitter. Pass the data that it needs, or report with currentTask().progress()`,
      );
    }
    const { data, bytes } = writeJob({
      module,
      export: target.exportName,
      args,
      timeoutMs: timeoutMs === Infinity ? undefined : timeoutMs,
      progress: onProgress && true,
    });
    const opts = { ...this.#config.jobOptions, jobId, priority: MIDDLE_PRIORITY - priority };
    return { name: `${module}.${target.exportName}`, data, opts, bytes };
  }

  #report(error: unknown, context?: AsyncContext): void {
    const warn = (thrown: unknown): void => warnOf(this.#config.queueName, thrown);
    if (this.#errorListeners.size === 0) warn(error);
    for (const call of [...this.#errorListeners]) {
      (context ? context.runInAsyncScope(call, undefined, error) : call(error)).catch(warn);
    }
  }
}
