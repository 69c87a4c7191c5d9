import { Queue, type RedisQueueBackend } from 'bullmq';
import { CANCELLED_JOB } from '../format/payload.js';
import { Channel, SILENT_MS } from '../redis/channel.js';
import { ownBackend } from '../redis/connection.js';
import { lastEventId } from '../redis/events.js';
import { explain, refusalOf } from '../redis/refusal.js';
import { script } from '../redis/script.js';
import type { Sweeper } from '../redis/sweeper.js';
import { EventReader, type Audience } from './event-reader.js';
import type { ProducerConfig } from './executor-options.js';
import type { NewJob } from './remote-task.js';

/** BullMQ's own codes. */
export const JobStatus = { missing: -1, unfinished: 0, completed: 1, failed: 2 } as const;

const replaceData = script(
  'replaceData',
  `if redis.call('HDEL', KEYS[1], 'data') == 1 then redis.call('HSET', KEYS[1], 'data', ARGV[1]) end`,
);
const mayBeRunning = script<number>(
  'mayBeRunning',
  `if redis.call('EXISTS', KEYS[1]) == 0 then return 1 end
  local times = redis.call('HMGET', KEYS[1], 'processedOn', 'finishedOn')
  return times[1] and not times[2] and 1 or 0`,
);
const broadcastCancel = script(
  'broadcastCancel',
  `redis.call('XTRIM', KEYS[1], 'MAXLEN', '~', 10000)
  redis.call('XADD', KEYS[1], '*', 'event', 'cancel', 'jobId', ARGV[1])`,
);

/** A link to a replica is replaced at this age, since by then the address may lead to the new primary. */
const REPLICA_MS = 2000;

function earlier(a: string, b: string): string {
  const order = (id: string): bigint => id.split('-').reduce((sum, part) => (sum << 64n) + BigInt(part), 0n);
  return order(a) < order(b) ? a : b;
}

/**
 * One life of the two connections to Redis: commands and events. It never reconnects. The first fault ends
 * it and its owner makes another, so no command waits in a client's offline queue, and no reconnection
 * goes unnoticed. Its promises may never settle once it is closed. Only `add` needs free memory in Redis.
 */
export class Link {
  readonly #config: ProducerConfig;
  readonly #audience: Audience;
  readonly #broke: (cause: unknown) => void;
  readonly #queue: Queue;
  readonly #backend: RedisQueueBackend;
  readonly #eventsBackend: RedisQueueBackend;
  readonly #commands: Channel;
  readonly #reader: EventReader;
  #reading = false;
  #adding = false;
  #ageMs = 0;
  #quietMs = 0;
  #readOnlyError: unknown;
  isOpen = false;
  closed = false;

  constructor(config: ProducerConfig, audience: Audience, broke: (cause: unknown) => void) {
    const { queueName, prefix, connector, outageMs } = (this.#config = config);
    this.#audience = audience;
    this.#broke = broke;
    const options = { prefix, connection: connector.pattern({ retryStrategy: () => null }) };
    this.#queue = new Queue(queueName, { ...options, skipMetasUpdate: true }, ownBackend);
    this.#backend = this.#queue.getBackend();
    this.#eventsBackend = ownBackend(queueName, options);
    this.#commands = new Channel(this.#backend.client);
    const beatMs = Math.ceil(Math.min(Math.max(outageMs / 4, 10), 1000));
    this.#reader = new EventReader(this.#eventsBackend, audience, beatMs);
    for (const part of [this.#queue, this.#eventsBackend] as NodeJS.EventEmitter[])
      part.on('error', this.break);
    for (const backend of [this.#backend, this.#eventsBackend]) {
      backend.on('close', () => this.break(new Error('the connection was closed')));
    }
  }

  /** Resolves once no later event can be missed. If it `resumes`, the events since the last link's are read. */
  async open(resumes: boolean): Promise<void> {
    const [now] = await Promise.all([lastEventId(this.#backend), this.#reader.probe()]).catch(
      (error: unknown) => {
        throw explain(error);
      },
    );
    if (this.closed) return;
    this.isOpen = true;
    this.#commands.unref();
    this.#reader.channel.unref();
    // Redis may have lost the end of the stream.
    this.#read(resumes ? earlier(this.#audience.lastEventId, now) : now, resumes);
  }

  async add(jobs: NewJob[]): Promise<void> {
    // Asked first, on the same connection, so the place is before these jobs' events.
    if (!this.#reading) this.#read(this.#ask(lastEventId(this.#backend)), false);
    this.#adding = true;
    await this.#ask(this.#queue.addBulk(jobs)).finally(() => (this.#adding = false));
  }

  /** Resolves to `false` if a worker holds the job. */
  async remove(jobId: string): Promise<boolean> {
    return (await this.#ask(this.#queue.remove(jobId))) === 1;
  }

  /** Yes if the job is started and unfinished, or gone: a removal whose answer was lost may have taken it. */
  async mayBeRunning(jobId: string): Promise<boolean> {
    return (await this.#ask(mayBeRunning(this.#backend, [jobId]))) === 1;
  }

  /** For a job that a worker holds. Only that worker can stop it, so all are told. */
  async cancelHeld(jobId: string, interrupt: boolean): Promise<void> {
    // If that worker is dead, another gets the job later, perhaps one that has not started yet.
    await this.#ask(replaceData(this.#backend, [jobId], JSON.stringify(CANCELLED_JOB)));
    if (!interrupt) return;
    const stream = this.#backend.forQueue(this.#config.cancellationsName) as RedisQueueBackend;
    await this.#ask(broadcastCancel(stream, ['events'], jobId));
  }

  status(jobId: string): Promise<number> {
    return this.#ask(this.#backend.isFinished(jobId)) as Promise<number>;
  }

  /** The status, with the result or the reason for the failure as it is stored. */
  outcome(jobId: string): Promise<[status: number, stored?: string]> {
    return this.#ask(this.#backend.isFinished(jobId, true)) as Promise<[number, string?]>;
  }

  sweep(sweeper: Sweeper): Promise<void> {
    return this.#ask(sweeper.sweep(this.#backend));
  }

  /** Resolves once every event that is in the stream now has been handled. */
  catchUp(): Promise<void> {
    return this.#reading ? this.#reader.catchUp() : Promise.resolve();
  }

  /**
   * Gives whether Redis has been heard in the `elapsedMs` since the last call, and breaks a link that is of no
   * use. While a large value fills one connection, the other shows that Redis is there.
   */
  listen(elapsedMs: number): boolean {
    const channels = [this.#commands, this.#reader.channel];
    const heard = channels.filter((channel) => channel.listen(elapsedMs)).length > 0 && this.isOpen;
    const waits = !this.isOpen || channels.some((channel) => channel.owesAnswer);
    this.#ageMs += elapsedMs;
    this.#quietMs = heard || !waits ? 0 : this.#quietMs + elapsedMs;
    if (this.#quietMs > SILENT_MS || channels.some((channel) => channel.isStuck)) {
      this.break(new Error('it does not answer'));
    } else if (this.#readOnlyError && this.#ageMs > REPLICA_MS && !this.#commands.owesAnswer) {
      this.break(this.#readOnlyError);
    } else if (!heard && this.#reader.isAwaited && !this.#commands.owesAnswer) {
      this.status('none').catch(this.break);
    }
    return heard;
  }

  readonly break = (error: unknown): void => {
    if (this.closed) return;
    void this.close();
    this.#broke(error);
  };

  async close(): Promise<void> {
    this.closed = true;
    this.isOpen = false;
    // By force, since a gentle close waits for a Redis that may never answer.
    await Promise.allSettled([this.#backend.close(true), this.#eventsBackend.close(true)]);
  }

  #ask<T>(command: Promise<T>): Promise<T> {
    return this.#commands.ask(command).catch((error: unknown) => {
      if (refusalOf(error) === 'READONLY') this.#readOnlyError = error;
      throw error;
    });
  }

  /** The reader rests while there are no tasks, so an idle executor fetches nobody's results. */
  #read(after: string | Promise<string>, behind: boolean): void {
    this.#reading = true;
    const isWanted = (): boolean => (this.#reading = this.#audience.tasks.size > 0 || this.#adding);
    const read = async (): Promise<void> => {
      this.#audience.lastEventId = await after;
      await this.#reader.run(behind, isWanted);
    };
    read().catch(this.break);
  }
}
