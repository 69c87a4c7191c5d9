import { RejectedExecutionError } from '@threadmill/core';
import { Timer } from '@threadmill/core/internal';
import { QueueEvents, Worker, type QueueEventsListener } from 'bullmq';
import { unavailable } from '../cluster-error.js';
import { JobRunner } from './job-runner.js';
import { PoolShare } from './pool-share.js';
import { readServeOptions, type ServeConfig, type ServeOptions } from './serve-options.js';

export interface TaskServer extends AsyncDisposable {
  /** Takes no more jobs, finishes those it has, and disconnects. The pool stays open. */
  close(): Promise<void>;
}

interface Cancellations extends QueueEventsListener {
  cancel: (event: { jobId: string }) => void;
}

/** How long `close()` waits for Redis once the last task has ended. */
const LAST_WORD_MS = 5000;

/** Resolves to whether `promise` was in time. */
function within(limitMs: number, promise: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = new Timer(limitMs, () => resolve(false));
    void promise.then(() => resolve(true), reject).finally(() => timer.cancel());
  });
}

class Server implements TaskServer {
  readonly #config: ServeConfig;
  readonly #share: PoolShare;
  readonly #runner: JobRunner;
  readonly #worker: Worker;
  readonly #cancellations: QueueEvents;
  readonly #stopWatchingPool: () => void;
  /** Resolves when the worker has been paused and has stored its last outcome. */
  #running: Promise<void> | undefined;
  #ended = false;
  #closing: Promise<void> | undefined;
  /** The first error since Redis last answered. An outage is reported once, not for each attempt. */
  #connectionError: unknown;

  constructor(config: ServeConfig) {
    const { queueName, pool, stallMs } = (this.#config = config);
    const options = config.bullOptions({
      retryStrategy: (tries) => (this.#ended ? null : Math.min(tries * 100, 1000)),
    });
    // From the start of the stream: "now" is no position to come back to after a reconnection.
    const stream = { ...options, lastEventId: '0', blockingTimeout: 2000, autorun: false };
    this.#cancellations = new QueueEvents(config.cancellationsName, stream);
    this.#share = new PoolShare(pool, (limit) => this.#resize(limit));
    const runner = (this.#runner = new JobRunner(config, this.#share));
    this.#worker = new Worker(queueName, (job, token) => runner.process(job, token), {
      ...options,
      autorun: false,
      concurrency: this.#share.limit,
      lockDuration: stallMs,
      stalledInterval: stallMs,
      maxStalledCount: config.maxStalls,
      drainDelay: 2,
      runRetryDelay: 1000,
    });
    this.#cancellations.on<Cancellations>('cancel', ({ jobId }: { jobId: string }) => runner.cancel(jobId));
    this.#cancellations.on('error', this.#onError);
    this.#worker.on('error', this.#onError);
    this.#worker.getBackend().on('ready', () => (this.#connectionError = undefined));
    this.#stopWatchingPool = pool.on('stateChange', () => this.close());
  }

  async start(): Promise<void> {
    const { queueName, connectTimeoutMs } = this.#config;
    try {
      const ready = Promise.all([this.#worker.waitUntilReady(), this.#cancellations.waitUntilReady()]);
      if (!(await within(connectTimeoutMs, ready))) throw new Error('it does not answer');
    } catch (error) {
      await this.close();
      const message = `Cannot serve '${queueName}': no connection to Redis within ${connectTimeoutMs} ms`;
      throw unavailable(message, this.#connectionError ?? error);
    }
    const blocking = [this.#worker.getBackend().blockingClient, this.#cancellations.getBackend().client];
    for (const client of await Promise.all(blocking)) {
      // A watchdog of BullMQ's that fired during an outage revives its connection even after `close`.
      client?.on('connecting', () => this.#ended && client.disconnect()).on('error', () => {});
    }
    if (this.#closing) return;
    this.#running = this.#worker.run().catch(this.#onError);
    this.#cancellations.run().catch(this.#onError);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#drain());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  readonly #onError = (error: Error): void => {
    if (this.#ended) return;
    if (!this.#running) return void (this.#connectionError ??= error);
    if (!('syscall' in error || error instanceof AggregateError)) return this.#config.report(error);
    if (this.#connectionError) return;
    this.#connectionError = error;
    this.#config.report(
      unavailable(`The worker of '${this.#config.queueName}' lost Redis, and is reconnecting`, error),
    );
  };

  #resize(limit: number): void {
    const grows = limit > this.#worker.concurrency;
    this.#worker.concurrency = limit;
    if (!grows || !this.#running || this.#closing) return;
    // A full worker would notice only when a job ends. Resuming makes it look now.
    void this.#worker.pause(true);
    void this.#worker.resume();
  }

  /**
   * BullMQ's gentle `close()` waits for ever if Redis is gone, cannot be forced once begun, and stops renewing
   * locks early if a connection fails at that moment. So the worker is paused, and closed by force when idle.
   */
  async #drain(): Promise<void> {
    this.#share.stop();
    this.#stopWatchingPool();
    if (this.#running) {
      await this.#worker.pause(true);
      // Ends the wait for a next job.
      await this.#worker.getBackend().disconnectBlocking(false);
      if (!(await this.#finishJobs(this.#running))) {
        const message = `The worker of '${this.#config.queueName}' closed without Redis: its last jobs may run again`;
        this.#config.report(unavailable(message, this.#connectionError));
      }
    }
    this.#ended = true;
    const ends = [this.#worker.close(true), this.#cancellations.getBackend().close(true)];
    this.#cancellations.close().catch(() => {});
    await Promise.allSettled(ends);
  }

  /** Resolves to whether Redis took the last outcome. */
  async #finishJobs(running: Promise<void>): Promise<boolean> {
    // A job that was on its way here can still begin.
    do {
      await this.#runner.whenIdle();
      if (await within(LAST_WORD_MS, running)) return true;
    } while (!this.#runner.isIdle);
    return false;
  }
}

/** Runs the jobs of a `BullMqExecutor` on a local pool. Resolves once it is connected and taking jobs. */
export async function serveTasks(options: ServeOptions): Promise<TaskServer> {
  const config = readServeOptions(options);
  if (config.pool.isShutdown()) {
    throw new RejectedExecutionError('serveTasks() was given an executor that is shut down', {
      reason: 'shutdown',
    });
  }
  const server = new Server(config);
  await server.start();
  return server;
}
