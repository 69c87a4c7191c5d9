import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { Job, Queue, QueueEvents } from 'bullmq';
import type { Cluster } from '../cluster-options.js';
import { CANCELLED_JOB } from '../format/payload.js';
import type { NewJob, RemoteTask } from './remote-task.js';

export interface LinkListener {
  /** By job id. */
  readonly tasks: ReadonlyMap<string, RemoteTask>;
  readUpTo(eventId: string): void;
  /** Redis has answered. */
  heard(): void;
  broke(cause: unknown): void;
}

/** BullMQ's own codes. */
export const JobStatus = { missing: -1, unfinished: 0, completed: 1, failed: 2 } as const;

const MARK = 'threadmill-mark';
/** A mark leaves the trimming of the stream to BullMQ. */
const NO_TRIM = 2 ** 31;
const KEPT_CANCELLATIONS = 10_000;
const REPEAT_MARK_MS = 1000;
/**
 * With this many tasks out, a short pause between reads lets results, and the submissions that follow them,
 * travel in batches. That saves this process and Redis more than it delays any task.
 */
const GATHER_FROM_TASKS = 48;
const GATHER_MS = 3;
/** A read that brought this many events needs no help. */
const GATHERED = 256;

function earlier(a: string, b: string): string {
  const order = (id: string): bigint => id.split('-').reduce((sum, part) => (sum << 64n) + BigInt(part), 0n);
  return order(a) < order(b) ? a : b;
}

/**
 * One life of the two connections to Redis: commands and events. It never reconnects. The first fault ends
 * it and its owner makes another, so no command waits in a client's offline queue, and no reconnection
 * goes unnoticed. Its promises may never settle once it is closed.
 */
export class Link {
  readonly #id = randomUUID();
  readonly #cluster: Cluster;
  readonly #listener: LinkListener;
  readonly #queue: Queue;
  #events: QueueEvents | undefined;
  #marks = 0;
  #awaitedMark: { mark: number; reached(): void } | undefined;
  #repeatMark: NodeJS.Timeout | undefined;
  closed = false;

  constructor(cluster: Cluster, listener: LinkListener) {
    this.#cluster = cluster;
    this.#listener = listener;
    this.#queue = new Queue(cluster.queueName, { ...this.#options(), skipMetasUpdate: true });
    this.#watch(this.#queue);
  }

  /** Resolves once no later event can be missed. Events since `resumeAfter` are replayed. */
  async open(resumeAfter: string | undefined): Promise<void> {
    // Reading from "now" would begin whenever the read reaches Redis, which can be after a job has finished.
    const now = await this.#mark();
    if (this.closed) return;
    const events = (this.#events = new QueueEvents(this.#cluster.queueName, {
      ...this.#options(),
      autorun: false,
    }));
    this.#watch(events);
    this.#read(events, earlier(resumeAfter ?? now, now)).catch((error: unknown) => this.break(error));
    for (const client of await Promise.all([this.#queue.getBackend().client, events.getBackend().client])) {
      // A client that the user shares with us is theirs to manage.
      if (client.options.retryStrategy === never) (client as { stream?: Socket }).stream?.unref();
    }
  }

  async add(jobs: NewJob[]): Promise<void> {
    await this.#queue.addBulk(jobs);
    this.#listener.heard();
  }

  /** Resolves to `false` if a worker holds the job. */
  async remove(jobId: string): Promise<boolean> {
    const removed = await this.#queue.remove(jobId);
    this.#listener.heard();
    return removed === 1;
  }

  /** For a job that a worker holds. Only that worker can stop it, so all are told. */
  async cancelHeld(jobId: string, interrupt: boolean): Promise<void> {
    // If that worker is dead, another gets the job later, perhaps one that has not started yet.
    await new Job(this.#queue, '', {}, {}, jobId)
      .updateData(CANCELLED_JOB)
      .catch((error: { code?: unknown }) => {
        if (error.code !== JobStatus.missing) throw error;
      });
    if (!interrupt) return;
    const stream = this.#queue.getBackend().forQueue(this.#cluster.cancellationsName);
    await stream.publishEvent({ event: 'cancel', jobId }, KEPT_CANCELLATIONS);
  }

  /** The status, with the result or the reason for the failure as it is stored. */
  async status(jobId: string): Promise<[status: number, stored?: string]> {
    const status = (await this.#queue.getBackend().isFinished(jobId, true)) as [number, string?];
    this.#listener.heard();
    return status;
  }

  /** Resolves once every event that is in the stream now has been handled. One call at a time. */
  catchUp(): Promise<void> {
    return new Promise((reached) => {
      this.#awaitedMark = { mark: this.#marks + 1, reached };
      const send = (): void => void this.#mark().catch((error: unknown) => this.break(error));
      // A mark can be trimmed away like any other event.
      this.#repeatMark = setInterval(send, REPEAT_MARK_MS).unref();
      send();
    });
  }

  break(error: unknown): void {
    if (this.closed) return;
    void this.close();
    this.#listener.broke(error);
  }

  async close(): Promise<void> {
    this.closed = true;
    clearInterval(this.#repeatMark);
    const parts = this.#events ? [this.#queue, this.#events] : [this.#queue];
    // By force, since their own `close()` waits for a Redis that may never answer.
    await Promise.allSettled(parts.map((part) => part.getBackend().close(true)));
  }

  #options(): ReturnType<Cluster['bullOptions']> {
    return this.#cluster.bullOptions({ retryStrategy: never });
  }

  #mark(): Promise<string> {
    const fields = { event: MARK, link: this.#id, mark: ++this.#marks };
    return this.#queue.getBackend().publishEvent(fields, NO_TRIM);
  }

  #watch(part: Queue | QueueEvents): void {
    const emitter = part as NodeJS.EventEmitter;
    emitter.on('error', (error: unknown) => this.break(error));
    emitter.on('ioredis:close', () => this.break(new Error('the connection was closed')));
  }

  /** `QueueEvents` has such a loop, but it parses every producer's results and never lets events gather. */
  async #read(events: QueueEvents, after: string): Promise<void> {
    while (!this.closed) {
      // With no timeout, the read has no timer to keep an idle process alive. `catchUp` notices a stuck one.
      const streams = await events.getBackend().readEvents(after, 0);
      if (this.closed) return;
      const entries = streams?.[0]?.[1] ?? [];
      for (const [id, fields] of entries) {
        after = id;
        this.#handle(fields);
      }
      this.#listener.readUpTo(after);
      if (this.#listener.tasks.size >= GATHER_FROM_TASKS && entries.length < GATHERED) await delay(GATHER_MS);
    }
  }

  #handle(fields: string[]): void {
    const event = fieldOf(fields, 'event');
    if (event === MARK) return this.#sawMark(fields);
    const task = this.#listener.tasks.get(fieldOf(fields, 'jobId') ?? '');
    if (!task) return;
    if (event === 'active') task.started();
    else if (event === 'progress') task.progressed(fieldOf(fields, 'data'));
    else if (event === 'completed') task.completed(fieldOf(fields, 'returnvalue'));
    else if (event === 'failed') task.failed(fieldOf(fields, 'failedReason'));
    else if (event === 'removed') task.vanished();
  }

  #sawMark(fields: string[]): void {
    const awaited = this.#awaitedMark;
    if (!awaited || fieldOf(fields, 'link') !== this.#id || Number(fieldOf(fields, 'mark')) < awaited.mark)
      return;
    clearInterval(this.#repeatMark);
    awaited.reached();
  }
}

/** `fields` alternates between names and values. */
function fieldOf(fields: string[], name: string): string | undefined {
  for (let at = 0; at < fields.length; at += 2) if (fields[at] === name) return fields[at + 1];
  return undefined;
}

/** As a `retryStrategy`: do not reconnect. */
function never(): null {
  return null;
}
