import { setTimeout as delay } from 'node:timers/promises';
import type { RedisQueueBackend } from 'bullmq';
import { Channel } from '../redis/channel.js';
import { fieldOf } from '../redis/events.js';
import { script } from '../redis/script.js';
import type { RemoteTask } from './remote-task.js';

type Entry = [id: string, fields: string[]];

/** An executor's tasks, and how far it has read. It outlives each reader. */
export interface Audience {
  /** By job id. */
  readonly tasks: ReadonlyMap<string, RemoteTask>;
  /** How all those ids begin. */
  readonly idPrefix: string;
  lastEventId: string;
}

const PAGE = 256;
/** A read that brought this much was slow, if the link is. */
const LARGE_BYTES = 64 * 1024;
/**
 * With this many tasks out, a short pause between reads lets results, and the submissions that follow them,
 * travel in batches. That saves this process and Redis more than it delays any task.
 */
const GATHER_FROM_TASKS = 48;
const GATHER_MS = 3;

/** Reads on from an id, and leaves other executors' events in Redis. Its work and its reply are bounded. */
const sift = script<[lastId: string, atEnd: number, entries: Entry[]]>(
  'sift',
  `local last, prefix = ARGV[1], ARGV[2]
  local kept, keptBytes, seenBytes = {}, 0, 0
  for _ = 1, 128 do
    local ms, count = string.match(last, '(%d+)-(%d+)')
    local page = redis.call('XRANGE', KEYS[1], ms .. '-' .. (count + 1), '+', 'COUNT', 16)
    if #page == 0 then return { last, 1, kept } end
    for _, entry in ipairs(page) do
      local fields, bytes, ours = entry[2], 0, false
      for at = 2, #fields, 2 do
        bytes = bytes + #fields[at]
        if fields[at - 1] == 'jobId' then ours = string.sub(fields[at], 1, #prefix) == prefix end
      end
      last, seenBytes = entry[1], seenBytes + bytes
      if ours then kept[#kept + 1], keptBytes = entry, keptBytes + bytes end
      if keptBytes > 2 ^ 20 or seenBytes > 2 ^ 24 then return { last, 0, kept } end
    end
  end
  return { last, 0, kept }`,
);

/**
 * Follows a queue's events, on a connection of its own, and tells each task its news. All executors share the
 * stream, so a reader that falls behind has Redis sift out the others' events until it has caught up.
 * `QueueEvents` has such a loop, but it parses everybody's results, and its reads have no bound.
 */
export class EventReader {
  readonly channel: Channel;
  readonly #backend: RedisQueueBackend;
  readonly #audience: Audience;
  readonly #beatMs: number;
  #waiters: (() => void)[] = [];

  /** No read blocks for longer than `beatMs`, so a Redis that is well is heard that often. */
  constructor(backend: RedisQueueBackend, audience: Audience, beatMs: number) {
    this.channel = new Channel(backend.client);
    this.#backend = backend;
    this.#audience = audience;
    this.#beatMs = beatMs;
  }

  get isAwaited(): boolean {
    return this.#waiters.length > 0;
  }

  /** Resolves if Redis lets us read. */
  async probe(): Promise<void> {
    await this.#read('$', {});
  }

  /** Ends when a read has begun with no task out, and `isWanted` then says no. */
  async run(behind: boolean, isWanted: () => boolean): Promise<void> {
    const { tasks } = this.#audience;
    for (let wanted = true; !this.#backend.closing && (wanted || this.isAwaited || isWanted());) {
      wanted = tasks.size > 0;
      const waiters = this.#waiters.length;
      behind = await (behind || waiters > 0 ? this.#sift() : this.#follow());
      if (behind) continue;
      for (const caughtUp of this.#waiters.splice(0, waiters)) caughtUp();
      if (tasks.size >= GATHER_FROM_TASKS) await delay(GATHER_MS);
    }
  }

  /** Resolves once every event that is in the stream now has been handled. */
  catchUp(): Promise<void> {
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  /** Resolves to whether more may have gathered meanwhile than is wise to read whole. */
  async #follow(): Promise<boolean> {
    const entries = await this.#read(this.#audience.lastEventId, { BLOCK: this.#beatMs });
    this.#deliver(entries, entries.at(-1)?.[0]);
    let bytes = 0;
    for (const [, fields] of entries) for (const field of fields) bytes += field.length;
    return entries.length === PAGE || bytes > LARGE_BYTES;
  }

  async #sift(): Promise<boolean> {
    const { lastEventId, idPrefix } = this.#audience;
    const [lastId, atEnd, entries] = await this.channel.ask(
      sift(this.#backend, ['events'], lastEventId, idPrefix),
    );
    const large = entries.some(([, fields]) => fields.some((field) => field.length > LARGE_BYTES));
    this.#deliver(entries, lastId);
    return !atEnd || large;
  }

  async #read(id: string, options: { BLOCK?: number }): Promise<Entry[]> {
    const client = await this.#backend.client;
    const reply = client.xread([{ key: this.#backend.toKey('events'), id }], { ...options, COUNT: PAGE });
    return ((await this.channel.ask(reply)) as [string, Entry[]][] | null)?.[0]?.[1] ?? [];
  }

  #deliver(entries: Entry[], lastId: string | undefined): void {
    // The next link's reader gets them.
    if (this.#backend.closing) return;
    if (lastId) this.#audience.lastEventId = lastId;
    for (const [, fields] of entries) {
      const task = this.#audience.tasks.get(fieldOf(fields, 'jobId') ?? '');
      if (!task) continue;
      const event = fieldOf(fields, 'event');
      if (event === 'active') task.started();
      else if (event === 'progress') task.progressed(fieldOf(fields, 'data'));
      else if (event === 'completed') task.completed(fieldOf(fields, 'returnvalue'));
      else if (event === 'failed') task.failed(fieldOf(fields, 'failedReason'));
      else if (event === 'removed') task.vanished();
    }
  }
}
