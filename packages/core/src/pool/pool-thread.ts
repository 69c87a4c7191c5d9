import type { BuiltInListener, BuiltInThread } from '../contracts/built-in.js';
import { UPKEEP } from '../contracts/conversation.js';
import type { Job } from '../contracts/job.js';
import type { Lane, LaneListener } from '../contracts/lane.js';
import { messageOf } from '../support/checks.js';
import { ThreadStartError } from '../support/errors.js';
import { RealTimer } from '../support/timer.js';
import type { Callable } from '../task/callable.js';
import type { PoolConfig } from './pool-config.js';

/** The waits between one thread's start attempts. After the last, it gives up. */
const RETRY_DELAYS_MS = [25, 100];

export type JobEvents = Required<
  Pick<BuiltInListener & LaneListener, 'about' | 'claimed' | 'finished' | 'progress' | 'succeeded' | 'failed'>
>;

/** A kept broadcast, which a new thread runs before it counts as ready. */
export interface Replay {
  /** What to run, if anything is still kept under this name. */
  next(): Callable | undefined;
  succeeded(): void;
  /** Returns whether that is dropped or superseded. If not, the thread is unfit for tasks. */
  failed(error: unknown): boolean;
}

export interface ThreadEvents
  extends JobEvents, Pick<BuiltInListener, 'ready' | 'spent' | 'report' | 'exited'> {
  gaveUp(error: ThreadStartError): void;
  /** Called after each of the others that is not about a job, unless that came during `start`. */
  changed(): void;
}

/**
 * The executor's side of one thread, from the moment it is asked for: it calls the factory, retries a start
 * that fails, and passes on what the thread reports. Whatever the factory does, each event comes once.
 */
export class PoolThread {
  readonly number: number;
  #name: string;
  #handle: BuiltInThread | undefined;
  #starting = true;
  #replaying = false;
  #retry: RealTimer | undefined;
  #fail: ((error: unknown) => void) | undefined;

  constructor(name: string, number: number) {
    this.#name = name;
    this.number = number;
  }

  get name(): string {
    return this.#name;
  }

  /** Unset between a failed start and its retry, and after the exit. */
  get handle(): BuiltInThread | undefined {
    return this.#handle;
  }

  start(
    config: PoolConfig,
    lane: Lane | undefined,
    replays: readonly Replay[],
    events: ThreadEvents,
    failures = 0,
  ): void {
    /** What the factory says before it has returned the thread. */
    let early: (() => void)[] | undefined = [];
    let over = false;
    let next = 0;
    const hear = (event: () => void): void => {
      if (over) return;
      if (early) return void early.push(() => over || event());
      event();
      events.changed();
    };
    const exited: BuiltInListener['exited'] = (cause, ...rest) => {
      over = true;
      this.#handle = undefined;
      // A kept broadcast that ends its thread has failed too, and must not end every later one.
      if (this.#starting && this.#replaying) replays[next]!.failed(cause);
      this.#replaying = false;
      if (!this.#starting) return events.exited(cause, ...rest);
      const delayMs = RETRY_DELAYS_MS[failures];
      if (delayMs === undefined) {
        const message = `Cannot start ${this.#name} after ${failures + 1} attempts: ${messageOf(cause)}`;
        return events.gaveUp(new ThreadStartError(message, { cause }));
      }
      this.#retry = new RealTimer(delayMs, () => {
        this.start(config, lane, replays, events, failures + 1);
        events.changed();
      });
    };
    const replayNext = (): void => {
      if (!this.#starting) return;
      let callable: Callable | undefined;
      while (next < replays.length && !(callable = replays[next]!.next())) next++;
      this.#starting = this.#replaying = callable !== undefined;
      if (!callable) return events.ready();
      try {
        const job = {
          callable,
          terms: UPKEEP,
          transfer: undefined,
          wantsProgress: false,
          context: undefined,
        };
        this.#handle?.run(job);
      } catch (error) {
        replayFailed(error);
      }
    };
    const replayed = (): void => {
      replays[next++]!.succeeded();
      replayNext();
    };
    const replayFailed = (error: unknown): void => {
      if (replays[next]!.failed(error)) replayNext();
      else unfit(error);
    };
    const unfit = (error: unknown): void => {
      const handle = this.#handle;
      exited(error);
      handle?.kill();
    };
    const listener: BuiltInListener & LaneListener = {
      about: events.about,
      claimed: events.claimed,
      finished: events.finished,
      get original() {
        return listener;
      },
      progress: events.progress,
      succeeded: (value, runMs, at) =>
        this.#replaying ? hear(replayed) : events.succeeded(value, runMs, at),
      failed: (error, runMs, at) =>
        this.#replaying ? hear(() => replayFailed(error)) : events.failed(error, runMs, at),
      ready: () => hear(() => this.#replaying || replayNext()),
      spent: () =>
        hear(() =>
          this.#replaying ? unfit(new Error('it was spent by the kept broadcasts')) : events.spent(),
        ),
      report: (error) => (over ? (events.report(error), events.changed()) : hear(() => events.report(error))),
      exited: (cause, jobUnread, unread?: readonly Job[]) => hear(() => exited(cause, jobUnread, unread)),
    };
    this.#fail = (error) => over || exited(error);
    try {
      this.#adopt(
        config.threadFactory.newThread({ name: this.#name, number: this.number, lane }, listener),
        config,
      );
    } catch (error) {
      exited(error);
    }
    const said = early;
    early = undefined;
    for (const event of said) event();
  }

  /** Gives up a start that is under way. Returns whether there is a thread, which will say when it has exited. */
  abandonStart(): boolean {
    this.#starting = false;
    this.#retry?.cancel();
    return this.#handle !== undefined;
  }

  /** Throws what the thread throws. It then counts as exited, as it will never say so. */
  end(now: boolean): void {
    try {
      // Only a thread that has no job can stop in good order.
      if (now || this.#replaying) this.#handle?.kill();
      else this.#handle?.stop();
    } catch (error) {
      this.#fail?.(error);
      throw error;
    }
  }

  #adopt(made: BuiltInThread, { concurrency }: PoolConfig): void {
    if (typeof made?.run !== 'function') throw new TypeError('newThread() must return a Thread');
    if (concurrency > 1 && made.concurrency !== concurrency) {
      made.kill();
      throw new TypeError(
        `A factory with a concurrency of ${concurrency} must return the built-in Thread unwrapped`,
      );
    }
    this.#handle = made;
    this.#name = made.name ?? this.#name;
  }
}
