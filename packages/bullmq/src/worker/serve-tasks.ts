import { setTimeout as delay } from 'node:timers/promises';
import { RejectedExecutionError } from '@threadmill/core';
import { messageOf, Timer } from '@threadmill/core/internal';
import type { RedisQueueBackend } from 'bullmq';
import { unavailable } from '../cluster-error.js';
import { Channel } from '../redis/channel.js';
import { ownBackend } from '../redis/connection.js';
import { explain, refusalOf, SetupError } from '../redis/refusal.js';
import { fieldOf, lastEventId } from '../redis/events.js';
import { SWEEP_MS, Sweeper } from '../redis/sweeper.js';
import { JobRunner } from './job-runner.js';
import { Lifeline } from './lifeline.js';
import { LONGEST_PAUSE_MS, PatientWorker } from './patient-worker.js';
import { PoolShare } from './pool-share.js';
import { readServeOptions, type ServeConfig, type ServeOptions } from './serve-options.js';
import { Troubles, type Chore } from './troubles.js';

export interface TaskServer extends AsyncDisposable {
  /** Takes no more jobs, finishes those it has, and disconnects. The pool stays open. */
  close(): Promise<void>;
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
  readonly #troubles: Troubles;
  readonly #share: PoolShare;
  readonly #runner: JobRunner;
  readonly #worker: PatientWorker;
  readonly #sweeper = new Sweeper();
  readonly #cancellations: RedisQueueBackend;
  /** For locks and sweeping, which must not wait behind a large job or result. */
  readonly #upkeep: RedisQueueBackend;
  readonly #stopWatchingPool: () => void;
  readonly #ended = new AbortController();
  /** From the start of the stream, unless its end is known: "now" is no place to come back to. */
  #lastCancellation = '0';
  /** Resolves when the worker has been paused and has stored its last outcome. */
  #running: Promise<void> | undefined;
  #lifeline: Lifeline | undefined;
  #closing: Promise<void> | undefined;

  constructor(config: ServeConfig) {
    const { queueName, prefix, pool, stallMs } = (this.#config = config);
    const connection = config.connector.pattern({
      retryStrategy: (tries) => (this.#ended.signal.aborted ? null : Math.min(tries * 100, LONGEST_PAUSE_MS)),
      // After a failover, the address may lead to the new primary.
      reconnectOnError: (error) => refusalOf(error) === 'READONLY',
    });
    const place = { connection, prefix };
    const troubles = (this.#troubles = new Troubles(config));
    this.#cancellations = ownBackend(config.cancellationsName, place);
    this.#upkeep = ownBackend(queueName, place);
    this.#share = new PoolShare(pool, (limit) => this.#resize(limit));
    const runner = (this.#runner = new JobRunner(config, this.#share, (error) =>
      troubles.failed('fetching', error),
    ));
    const options = {
      ...place,
      concurrency: this.#share.limit,
      lockDuration: stallMs,
      stalledInterval: stallMs,
      maxStalledCount: config.maxStalls,
    };
    this.#worker = new PatientWorker(
      queueName,
      (job, token) => runner.process(job, token),
      options,
      troubles,
    );
    this.#worker.on('completed', (job) => this.#sweeper.finished(job.opts));
    this.#worker.on('failed', (job) => job && this.#sweeper.finished(job.opts));
    this.#worker.getBackend().on('ready', () => troubles.worked('connecting'));
    this.#cancellations.on('error', (error) => troubles.failed('listening', error));
    this.#upkeep.on('error', (error) => troubles.failed('sweeping', error));
    this.#stopWatchingPool = pool.on('stateChange', () => this.close());
  }

  async start(): Promise<void> {
    const { queueName, prefix, connector, connectTimeoutMs } = this.#config;
    try {
      if (!(await within(connectTimeoutMs, this.#connect()))) throw new Error('it does not answer');
    } catch (error) {
      await this.close();
      if (error instanceof SetupError) throw error;
      const message = `Cannot serve '${queueName}': no connection to Redis within ${connectTimeoutMs} ms`;
      throw unavailable(message, this.#troubles.latest ?? error);
    }
    for (const client of await Promise.all([
      this.#worker.getBackend().blockingClient,
      this.#cancellations.client,
    ])) {
      // A watchdog of BullMQ's that fired during an outage revives its connection even after `close`.
      client?.on('connecting', () => this.#ended.signal.aborted && client.disconnect()).on('error', () => {});
    }
    if (this.#closing) return;
    const { locks } = this.#worker;
    const upkeep = new Channel(this.#upkeep.client);
    const connect = (): RedisQueueBackend => {
      const place = { prefix, connection: connector.pattern({ retryStrategy: () => null }) };
      return ownBackend(queueName, place);
    };
    this.#lifeline = new Lifeline([locks.channel, upkeep], connector.isIoredis ? connect : undefined);
    this.#troubles.muted = false;
    this.#running = this.#worker.run().catch((error: unknown) => this.#troubles.failed('fetching', error));
    void this.#repeat('listening', 0, () => this.#hearCancellations());
    void this.#repeat('renewing', locks.renewEveryMs, () => locks.renew(this.#upkeep));
    void this.#repeat('sweeping', SWEEP_MS, () => upkeep.ask(this.#sweeper.sweep(this.#upkeep)));
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#drain());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #connect(): Promise<void> {
    await Promise.all([this.#worker, this.#cancellations, this.#upkeep].map((part) => part.waitUntilReady()));
    // ioredis would go on with database 0.
    const refusal = messageOf(this.#troubles.latest);
    if (/^ERR (DB index|SELECT)/.test(refusal)) throw new SetupError(refusal);
    // Any other refusal may pass, and is reported when the work meets it.
    const [queue, cancellations] = await Promise.allSettled(
      [this.#upkeep, this.#cancellations].map(lastEventId),
    );
    const fault = queue?.status === 'rejected' && explain(queue.reason);
    if (fault instanceof SetupError) throw fault;
    if (cancellations?.status === 'fulfilled') this.#lastCancellation = cancellations.value;
  }

  async #repeat(chore: Chore, everyMs: number, run: () => Promise<void>): Promise<void> {
    const { signal } = this.#ended;
    while (!signal.aborted) {
      let pauseMs = everyMs;
      try {
        await run();
        this.#troubles.worked(chore);
      } catch (error) {
        this.#troubles.failed(chore, error);
        pauseMs ||= LONGEST_PAUSE_MS;
      }
      if (pauseMs) await delay(pauseMs, undefined, { signal }).catch(() => {});
    }
  }

  async #hearCancellations(): Promise<void> {
    const streams = await this.#cancellations.readEvents(this.#lastCancellation, 2000);
    for (const [id, fields] of streams?.[0]?.[1] ?? []) {
      this.#lastCancellation = id;
      const jobId = fieldOf(fields, 'jobId');
      if (jobId && fieldOf(fields, 'event') === 'cancel') this.#runner.cancel(jobId);
    }
  }

  #resize(limit: number): void {
    const grows = limit > this.#worker.concurrency;
    this.#worker.concurrency = limit;
    if (!grows || !this.#running || this.#closing) return;
    // A full worker would notice only when a job ends. Resuming makes it look now.
    void this.#worker.pause(true);
    void this.#worker.resume();
  }

  /**
   * BullMQ's gentle `close()` waits for ever if Redis is gone, and cannot be forced once begun. So the worker
   * is paused, and closed by force when idle.
   */
  async #drain(): Promise<void> {
    this.#stopWatchingPool();
    if (this.#running) {
      await this.#worker.pause(true);
      // Ends the wait for a next job.
      await this.#worker.getBackend().disconnectBlocking(false);
      if (!(await this.#finishJobs(this.#running))) {
        const message = `The worker of '${this.#config.queueName}' closed without Redis: its last jobs may run again`;
        this.#config.report(unavailable(message, this.#troubles.latest));
      }
    }
    this.#share.stop();
    this.#lifeline?.stop();
    this.#troubles.muted = true;
    this.#ended.abort();
    await Promise.allSettled(
      [this.#worker, this.#cancellations, this.#upkeep].map((part) => part.close(true)),
    );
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
  try {
    const server = new Server(config);
    await server.start();
    return server;
  } catch (error) {
    throw error instanceof SetupError ? unavailable(`Cannot serve '${config.queueName}'`, error) : error;
  }
}
