import type { Lane, LaneListener } from '../contracts/lane.js';
import type { Thread } from '../contracts/thread-factory.js';
import { messageOf } from '../support/checks.js';
import { ThreadCrashError, ThreadStartError } from '../support/errors.js';
import { Timer } from '../support/timer.js';
import type { Notifier } from './notifier.js';
import type { PoolConfig } from './pool-config.js';
import { isIdle, type PoolThread, type Stay } from './pool-thread.js';
import type { Reconciler } from './reconciler.js';

/** The waits between one thread's start attempts. After the last, it gives up. */
const RETRY_DELAYS_MS = [25, 100];
/** How long no thread is started after one gave up, while others carry the work. */
const COOL_DOWN_MS = 1_000;
/** Threads that crash before their first task are replaced this many times in a row, then only on demand. */
const MAX_BARREN_CRASHES = 3;

export type JobEvents = Pick<LaneListener, 'claimed' | 'progress' | 'succeeded' | 'failed'>;

/** What becomes of the threads' tasks is not the set's business. */
interface ThreadSetListener {
  jobEvents(thread: PoolThread): JobEvents;
  /** The thread has left the set, with its tasks still on it. */
  crashed(thread: PoolThread, error: Error, jobUnread: boolean): void;
  /** The pool has no thread, and cannot start one. If `awaited`, a prestart has been given the error. */
  cannotStart(error: Error, awaited: boolean): void;
}

interface Parts {
  readonly config: PoolConfig;
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly lane: Lane | undefined;
}

/** The writing side of a `PoolThread`. */
class Member implements PoolThread {
  name: string;
  readonly number: number;
  state: PoolThread['state'] = 'starting';
  handle: Thread | undefined = undefined;
  readonly runs: Stay[] = [];
  /** The next start attempt. */
  timer: Timer | undefined = undefined;
  idleSince = 0;
  listedIdle = false;
  /** Whether it had a `threadStart` event, and so is due a `threadExit`. */
  announced = false;
  hasWorked = false;
  spent = false;
  endedBy: 'retired' | 'killed' | undefined = undefined;
  /** Hears how the start went: `undefined` when ready, `null` when it was stopped first. */
  onStarted: ((error: Error | null | undefined) => void) | undefined = undefined;

  constructor(name: string, number: number) {
    this.name = name;
    this.number = number;
  }
}

/** The pool's threads: their starts, retries and ends, and which are free. It knows nothing of the queue. */
export class ThreadSet {
  readonly #members = new Set<Member>();
  readonly #config: PoolConfig;
  readonly #notifier: Notifier;
  readonly #lane: Lane | undefined;
  readonly #reconciler: Reconciler;
  readonly #owner: ThreadSetListener;
  #running = 0;
  #ending = 0;
  #awaited = 0;
  #largest = 0;
  #owed = 0;
  #timesIdle = false;
  /** Holds every idle thread, and perhaps some that have found work since. The last freed is on top. */
  #idle: Member[] = [];
  #made = 0;
  #barrenCrashes = 0;
  #coolDown: Timer | undefined;

  constructor({ config, notifier, reconciler, lane }: Parts, listener: ThreadSetListener) {
    this.#config = config;
    this.#notifier = notifier;
    this.#reconciler = reconciler;
    this.#lane = lane;
    this.#owner = listener;
  }

  get members(): ReadonlySet<PoolThread> {
    return this.#members;
  }

  get size(): number {
    return this.#members.size;
  }

  get largest(): number {
    return this.#largest;
  }

  /** Tasks that are on members. */
  get running(): number {
    return this.#running;
  }

  get freePlaces(): number {
    return this.#members.size - this.#running;
  }

  /** Threads that have left the set and not yet exited. */
  get ending(): number {
    return this.#ending;
  }

  /** Starting threads that somebody waits for. */
  get awaited(): number {
    return this.#awaited;
  }

  /** How many threads have crashed, been killed or been spent since this was last asked. */
  takeLosses(): number {
    const owed = this.#owed;
    this.#owed = 0;
    return owed;
  }

  /** Idle time is worth measuring only while an idle thread could be retired. */
  measureIdleTime(on: boolean): void {
    if (on && !this.#timesIdle) for (const thread of this.#members) thread.idleSince = performance.now();
    this.#timesIdle = on;
  }

  /** Whether a thread may be started without passing `limit`. */
  canGrowTo(limit: number): boolean {
    return this.#members.size < limit && (this.#coolDown === undefined || this.#members.size === 0);
  }

  start(onStarted?: Member['onStarted']): void {
    const number = ++this.#made;
    const thread = new Member(`${this.#config.name}-thread-${number}`, number);
    thread.onStarted = onStarted;
    if (onStarted) this.#awaited++;
    this.#members.add(thread);
    this.#largest = Math.max(this.#largest, this.#members.size);
    this.#attempt(thread, 0);
  }

  firstIdle(): PoolThread | undefined {
    for (let thread = this.#idle.at(-1); thread; thread = this.#idle.at(-1)) {
      if (isIdle(thread)) return thread;
      thread.listedIdle = false;
      this.#idle.pop();
    }
    return undefined;
  }

  /** The thread to give up when there are too many: one still starting, else an idle one. */
  spare(): PoolThread | undefined {
    for (const thread of this.#members) if (thread.state === 'starting') return thread;
    return this.firstIdle();
  }

  occupy(member: PoolThread, run: Stay): void {
    const thread = member as Member;
    thread.runs.push(run);
    thread.hasWorked = true;
    this.#barrenCrashes = 0;
    this.#running++;
  }

  free(member: PoolThread): void {
    const thread = member as Member;
    thread.runs.pop();
    if (thread.state === 'gone') return;
    this.#running--;
    if (!thread.spent) return this.#markIdle(thread);
    this.#owed++;
    this.end(thread, 'retired');
  }

  /** The thread stops counting at once. To be retired, it must be idle with nothing published to claim. */
  end(member: PoolThread, how: 'retired' | 'killed'): void {
    const thread = member as Member;
    if (how === 'killed') this.#owed++;
    thread.endedBy = how;
    this.#remove(thread, null);
    if (!thread.handle) return;
    this.#ending++;
    this.#endHandle(thread);
  }

  #endHandle(thread: Member): void {
    try {
      if (thread.endedBy === 'killed') thread.handle?.kill();
      else thread.handle?.stop();
    } catch (error) {
      // It will never say that it has exited, and termination must not wait for that.
      this.#notifier.report(error);
      this.#exited(thread, error, false);
    }
  }

  #remove(thread: Member, startOutcome: Error | null): void {
    this.#members.delete(thread);
    thread.state = 'gone';
    thread.timer?.cancel();
    this.#running -= thread.runs.length;
    this.#reportStart(thread, startOutcome);
    if (this.#idle.length > 2 * this.#members.size) {
      this.#idle = this.#idle.filter((other) => other.state !== 'gone');
    }
  }

  #reportStart(thread: Member, outcome: Error | null | undefined): void {
    if (!thread.onStarted) return;
    this.#awaited--;
    thread.onStarted(outcome);
    thread.onStarted = undefined;
  }

  #markIdle(thread: Member): void {
    if (this.#timesIdle) thread.idleSince = performance.now();
    if (thread.listedIdle) return;
    thread.listedIdle = true;
    this.#idle.push(thread);
  }

  #attempt(thread: Member, failures: number): void {
    let making = true;
    let over = false;
    /** What the factory said before it had returned the thread. */
    const early: (() => void)[] = [];
    const handle = (event: () => void): void => {
      if (making) return void early.push(event);
      event();
      this.#reconciler.reconcile();
    };
    const exited = (cause?: unknown, jobUnread = false): void => {
      if (over) return;
      over = true;
      if (thread.state === 'starting') this.#startFailed(thread, failures, cause);
      else this.#exited(thread, cause, jobUnread);
    };
    const listener: LaneListener = {
      ...this.#owner.jobEvents(thread),
      ready: () => handle(() => over || this.#ready(thread)),
      spent: () => void (thread.spent = true),
      report: (error) => handle(() => this.#notifier.report(error)),
      exited: (cause, jobUnread) => handle(() => exited(cause, jobUnread)),
    };
    try {
      const request = { name: thread.name, number: thread.number, lane: this.#lane };
      const made = this.#config.threadFactory.newThread(request, listener);
      if (typeof made?.run !== 'function') throw new TypeError('newThread() must return a Thread');
      thread.handle = made;
      thread.name = made.name ?? thread.name;
    } catch (error) {
      exited(error);
    }
    making = false;
    for (const event of early) event();
  }

  #ready(thread: Member): void {
    if (thread.state !== 'starting') return;
    thread.state = 'ready';
    thread.announced = true;
    thread.idleSince = performance.now();
    this.#markIdle(thread);
    this.#notifier.emit('threadStart', { threadName: thread.name });
    this.#reportStart(thread, undefined);
  }

  #startFailed(thread: Member, failures: number, cause: unknown): void {
    thread.handle = undefined;
    const delayMs = RETRY_DELAYS_MS[failures];
    if (delayMs !== undefined) {
      thread.timer = new Timer(delayMs, () => {
        thread.timer = undefined;
        this.#attempt(thread, failures + 1);
        this.#reconciler.reconcile();
      });
      return;
    }
    const message = `Cannot start ${thread.name} after ${failures + 1} attempts: ${messageOf(cause)}`;
    const error = new ThreadStartError(message, { cause });
    const awaited = thread.onStarted !== undefined;
    this.#remove(thread, error);
    this.#coolDown?.cancel();
    this.#coolDown = undefined;
    if (this.#members.size === 0) return this.#owner.cannotStart(error, awaited);
    if (!awaited && this.#anyReady()) this.#notifier.report(error);
    this.#startCoolDown();
  }

  /** Lasts while only starting threads remain: their attempts must run out, so that waiting tasks fail. */
  #startCoolDown(): void {
    const lapse = (): void => {
      this.#coolDown = undefined;
      if (this.#members.size > 0 && !this.#anyReady()) this.#startCoolDown();
      else this.#reconciler.reconcile();
    };
    this.#coolDown = new Timer(COOL_DOWN_MS, lapse, false);
  }

  #anyReady(): boolean {
    return [...this.#members].some((thread) => thread.state === 'ready');
  }

  #exited(thread: Member, cause: unknown, jobUnread: boolean): void {
    if (!thread.handle) return;
    thread.handle = undefined;
    const threadName = thread.name;
    if (thread.endedBy) {
      this.#ending--;
      if (thread.announced)
        this.#notifier.emit('threadExit', { threadName, reason: thread.endedBy, error: cause });
      return;
    }
    const doing = thread.runs[0] ? ` while it ran '${thread.runs[0].task.name}'` : '';
    const why = cause === undefined ? '' : `: ${messageOf(cause)}`;
    const error = new ThreadCrashError(`${threadName} died${doing}${why}`, { cause });
    this.#remove(thread, null);
    if (thread.hasWorked || ++this.#barrenCrashes <= MAX_BARREN_CRASHES) this.#owed++;
    this.#owner.crashed(thread, error, jobUnread);
    this.#notifier.emit('threadExit', { threadName, reason: 'crashed', error });
  }
}
