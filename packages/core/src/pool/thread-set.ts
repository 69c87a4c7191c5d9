import type { Job } from '../contracts/job.js';
import type { Lane } from '../contracts/lane.js';
import { messageOf } from '../support/checks.js';
import { ThreadCrashError } from '../support/errors.js';
import { Line } from '../support/line.js';
import { RealTimer } from '../support/timer.js';
import { BROADCASTING, CLOSING, isIdle, Membership, SPENT, type Member, type Stay } from './member.js';
import type { Notifier } from './notifier.js';
import type { PoolConfig } from './pool-config.js';
import type { JobEvents, Replay } from './pool-thread.js';
import type { Reconciler } from './reconciler.js';

/** How long no thread is started after one gave up, while others carry the work. */
const COOL_DOWN_MS = 1_000;
/** Threads that crash before their first task are replaced this many times in a row, then only on demand. */
const MAX_BARREN_CRASHES = 3;

/** What becomes of the threads' tasks is not the set's business. */
interface ThreadSetListener {
  replays(): readonly Replay[];
  jobEvents(thread: Member): JobEvents;
  /** A thread that was ready is about to be asked to stop. */
  stopping(thread: Member): void;
  exited(thread: Member): void;
  /** The thread has exited unasked, or with tasks on it. */
  died(thread: Member, error: Error, jobUnread: boolean, unread: readonly Job[]): void;
  /** The pool has no thread, and cannot start one. If `awaited`, a prestart has been given the error. */
  cannotStart(error: Error, awaited: boolean): void;
}

type Counts = Record<
  'running' | 'busy' | 'freePlaces' | 'fenced' | 'awaited' | 'lost' | 'largest' | 'made',
  number
>;

interface Parts {
  readonly config: PoolConfig;
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly lane: Lane | undefined;
}

/** The pool's threads: which there are, which have a free place, and their ends. It knows nothing of the queue. */
export class ThreadSet {
  readonly #parts: Parts;
  readonly #listener: ThreadSetListener;
  readonly #members = new Set<Membership>();
  readonly #starting = new Line<Membership>();
  readonly #closing = new Set<Membership>();
  /** Threads that have left the set and not yet exited. */
  readonly #ending = new Set<Membership>();
  readonly #counts: Counts = {
    running: 0,
    busy: 0,
    freePlaces: 0,
    fenced: 0,
    awaited: 0,
    lost: 0,
    largest: 0,
    made: 0,
  };
  /** Holds every idle thread, and perhaps some that have found work since. The last freed is on top. */
  #idle: Membership[] = [];
  #timesIdle = false;
  #barrenCrashes = 0;
  #coolDown: RealTimer | undefined;

  readonly members: ReadonlySet<Member> = this.#members;
  readonly closing: ReadonlySet<Member> = this.#closing;
  readonly ending: ReadonlySet<Member> = this.#ending;
  /**
   * `running` counts tasks, and `busy` the members that have one. `fenced` members must not claim from the
   * lane and do not know it. `awaited` ones are starting, and somebody waits for them. `lost` ones are to be replaced.
   */
  readonly counts: Readonly<Counts> = this.#counts;
  size = 0;

  constructor(parts: Parts, listener: ThreadSetListener) {
    this.#parts = parts;
    this.#listener = listener;
  }

  get startingCount(): number {
    return this.#starting.size;
  }

  /** Whether a thread may be started without passing `limit`. */
  canGrowTo(limit: number): boolean {
    return this.size < limit && (this.#coolDown === undefined || this.size === 0);
  }

  start(onStarted?: Membership['onStarted']): void {
    const { config, notifier, reconciler, lane } = this.#parts;
    const counts = this.#counts;
    const thread = new Membership(`${config.name}-thread-${++counts.made}`, counts.made);
    const replays = this.#listener.replays();
    thread.hasReplays = replays.length > 0;
    thread.onStarted = onStarted;
    if (onStarted) counts.awaited++;
    this.size = this.#members.add(thread).size;
    this.#starting.add(thread);
    counts.largest = Math.max(counts.largest, this.size);
    this.#recount(thread);
    thread.start(config, lane, replays, {
      ...this.#listener.jobEvents(thread),
      ready: () => this.#ready(thread),
      spent: () => this.bar(thread, SPENT, true),
      report: (error) => notifier.report(error),
      gaveUp: (error) => this.#gaveUp(thread, error),
      exited: (cause, jobUnread = false, unread = []) => this.#exited(thread, cause, jobUnread, unread),
      changed: () => reconciler.reconcile(),
    });
  }

  firstIdle(): Member | undefined {
    for (let thread = this.#idle.at(-1); thread; thread = this.#idle.at(-1)) {
      if (isIdle(thread)) return thread;
      thread.listedIdle = false;
      this.#idle.pop();
    }
    return undefined;
  }

  /** Of the threads that have a free place beside their tasks, the one that has the fewest. */
  leastBusy(): Member | undefined {
    let best: Membership | undefined;
    if (this.#parts.config.concurrency === 1) return undefined;
    for (const thread of this.#members) {
      if (thread.state === 'ready' && thread.bars === 0 && thread.freePlaces > (best?.freePlaces ?? 0))
        best = thread;
    }
    return best;
  }

  /** The thread to give up when there are too many: one still starting, else an idle one. */
  spare(): Member | undefined {
    const starting = this.#starting.first;
    return starting?.bars === 0 ? starting : this.firstIdle();
  }

  occupy(member: Member, run: Stay): void {
    const thread = member as Membership;
    thread.runs.push(run);
    thread.hasWorked = true;
    this.#barrenCrashes = 0;
    this.#counts.running++;
    this.#recount(thread);
  }

  free(member: Member, run: Stay): void {
    const thread = member as Membership;
    const { runs } = thread;
    thread.hasEndedTask ||= run.task.done;
    if (runs.length === 1) runs.pop();
    else runs.splice(runs.indexOf(run), 1);
    this.#counts.running--;
    this.#recount(thread);
  }

  /** `occupy` and `free` in one, for a task that had ended before it was seen to begin. */
  passedThrough(member: Member): void {
    const thread = member as Membership;
    thread.hasWorked = thread.hasEndedTask = true;
    this.#barrenCrashes = 0;
    if (this.#timesIdle) thread.idleSince = performance.now();
  }

  bar(member: Member, reason: number, on: boolean): void {
    const thread = member as Membership;
    thread.bars = on ? thread.bars | reason : thread.bars & ~reason;
    if (thread.bars & (SPENT | CLOSING) && thread.state !== 'gone') this.#closing.add(thread);
    this.#recount(thread);
  }

  whenExited(member: Member, callback: () => void): void {
    (member as Membership).onExit.push(callback);
  }

  /** Retires the spent and closing threads that have nothing left to do. None may be able to claim a task. */
  retireClosed(): void {
    for (const thread of this.#closing) {
      if (thread.runs.length > 0 || thread.bars & BROADCASTING) continue;
      this.#counts.lost++;
      this.retire(thread);
    }
  }

  /** The thread stops counting at once. It must have no task, and nothing published to claim. */
  retire(member: Member): void {
    const wasReady = member.state === 'ready';
    if (!this.#dismiss(member as Membership, 'retired')) return;
    if (wasReady) this.#listener.stopping(member);
    this.#end(member as Membership, false);
  }

  /** The thread stops counting and is to be replaced, but lives on until `kill`. */
  condemn(member: Member): void {
    if (member.state === 'gone') return;
    this.#counts.lost++;
    this.#dismiss(member as Membership, 'killed');
  }

  kill(member: Member): void {
    this.condemn(member);
    (member as Membership).endedBy = 'killed';
    this.#end(member as Membership, true);
  }

  /** How many threads have been lost, and should be replaced, since this was last asked. */
  takeLosses(): number {
    const lost = this.#counts.lost;
    this.#counts.lost = 0;
    return lost;
  }

  /** Idle time is worth measuring only while an idle thread could be retired. */
  measureIdleTime(on: boolean): void {
    if (on) for (const thread of this.#members) thread.idleSince = performance.now();
    this.#timesIdle = on;
  }

  /** It lasts longer while only starting threads remain: their attempts must run out, so that waiting tasks fail. */
  coolDown(delayMs: number): void {
    this.#coolDown?.cancel();
    this.#coolDown = new RealTimer(delayMs, () => {
      this.#coolDown = undefined;
      if (this.size > 0 && this.size === this.#starting.size) this.coolDown(delayMs);
      else this.#parts.reconciler.reconcile();
    });
  }

  /** Brings the totals and the idle list up to date with one thread. A broadcast takes no place. */
  #recount(thread: Membership): void {
    const counts = this.#counts;
    const { state, bars, runs } = thread;
    const counted = state !== 'gone';
    const broadcasts = bars & BROADCASTING && runs.at(-1)?.task.pinned ? 1 : 0;
    const freePlaces =
      counted && !(bars & (SPENT | CLOSING)) ? this.#parts.config.concurrency - runs.length + broadcasts : 0;
    const busy = counted && runs.length > 0 ? 1 : 0;
    const fenced =
      counted && (bars & (CLOSING | BROADCASTING) || (state === 'starting' && thread.hasReplays)) ? 1 : 0;
    if (this.#timesIdle && busy < thread.busy) thread.idleSince = performance.now();
    counts.freePlaces += freePlaces - thread.freePlaces;
    counts.busy += busy - thread.busy;
    counts.fenced += fenced - thread.fenced;
    thread.freePlaces = freePlaces;
    thread.busy = busy;
    thread.fenced = fenced;
    if (thread.listedIdle || busy || !isIdle(thread)) return;
    thread.listedIdle = true;
    this.#idle.push(thread);
  }

  /** Returns whether there is a thread to end. */
  #dismiss(thread: Membership, how: 'retired' | 'killed'): boolean {
    thread.endedBy = how;
    this.#remove(thread, null);
    if (thread.abandonStart()) this.#ending.add(thread);
    else for (const callback of thread.onExit.splice(0)) callback();
    return this.#ending.has(thread);
  }

  #end(thread: Membership, now: boolean): void {
    try {
      thread.end(now);
    } catch (error) {
      this.#parts.notifier.report(error);
    }
  }

  #remove(thread: Membership, startOutcome: Error | null): void {
    if (this.#members.delete(thread)) this.size--;
    this.#closing.delete(thread);
    thread.state = 'gone';
    this.#recount(thread);
    this.#started(thread, startOutcome);
    if (this.#idle.length > 2 * this.size) this.#idle = this.#idle.filter((other) => other.state !== 'gone');
  }

  #started(thread: Membership, outcome: Error | null | undefined): void {
    if (!this.#starting.delete(thread) || !thread.onStarted) return;
    this.#counts.awaited--;
    thread.onStarted(outcome);
  }

  #ready(thread: Membership): void {
    thread.state = 'ready';
    thread.announced = true;
    thread.idleSince = performance.now();
    this.#recount(thread);
    this.#parts.notifier.emit('threadStart', { threadName: thread.name });
    this.#started(thread, undefined);
  }

  #gaveUp(thread: Membership, error: Error): void {
    const awaited = thread.onStarted !== undefined;
    thread.startError = error;
    this.#remove(thread, error);
    for (const callback of thread.onExit.splice(0)) callback();
    this.#coolDown?.cancel();
    this.#coolDown = undefined;
    if (this.size === 0) return this.#listener.cannotStart(error, awaited);
    if (!awaited && this.size > this.#starting.size) this.#parts.notifier.report(error);
    this.coolDown(COOL_DOWN_MS);
  }

  #exited(thread: Membership, cause: unknown, jobUnread: boolean, unread: readonly Job[]): void {
    const { name: threadName, endedBy, runs } = thread;
    const names = [
      ...new Set(runs.filter(({ task }) => task.place === 'thread').map(({ task }) => `'${task.name}'`)),
    ];
    const doing = names.length > 0 ? ` while it ran ${names.join(', ')}` : '';
    const why = cause === undefined ? '' : `: ${messageOf(cause)}`;
    const crash = (): Error => new ThreadCrashError(`${threadName} died${doing}${why}`, { cause });
    const error = endedBy ? cause : crash();
    this.#ending.delete(thread);
    this.#listener.exited(thread);
    if (!endedBy) {
      this.#remove(thread, null);
      if (thread.hasWorked || ++this.#barrenCrashes <= MAX_BARREN_CRASHES) this.#counts.lost++;
    }
    if (!endedBy || names.length > 0)
      this.#listener.died(thread, endedBy ? crash() : (error as Error), jobUnread, unread);
    // A thread that was stopped because an uncaught error had made it unfit says so.
    const reason = !endedBy || cause instanceof ThreadCrashError ? 'crashed' : endedBy;
    if (thread.announced) this.#parts.notifier.emit('threadExit', { threadName, reason, error });
    for (const callback of thread.onExit.splice(0)) callback();
  }
}
