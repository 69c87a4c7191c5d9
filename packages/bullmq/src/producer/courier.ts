import { randomUUID } from 'node:crypto';
import { unavailable } from '../cluster-error.js';
import { refusalOf, SetupError } from '../redis/refusal.js';
import { SWEEP_MS, Sweeper } from '../redis/sweeper.js';
import type { Audience } from './event-reader.js';
import type { ProducerConfig } from './executor-options.js';
import { Link } from './link.js';
import { Outbox, type IfHeld } from './outbox.js';
import { Reconciler } from './reconciler.js';
import type { RemoteTask } from './remote-task.js';

const TICK_MS = 100;
const RECONNECT_MS = 300;
const RECONCILE_MS = 1000;
/** When this many links in a row open and then break, the answers that they brought no longer count. */
const MAX_FALSE_STARTS = 5;

/** A link and what is under way on it. */
interface Session {
  readonly link: Link;
  sending: boolean;
  sweeping: boolean;
  reconciling: boolean;
  reconcileAt: number;
}

/**
 * Carries tasks to Redis and outcomes back, over one link after another, and gives up on a silent Redis.
 * Its clock counts ticks, so a blocked event loop is not taken for an outage. The clock runs only while
 * there is work, and it alone keeps the process alive. Sweeping goes on without work too.
 */
export class Courier implements Audience {
  readonly tasks = new Map<string, RemoteTask>();
  readonly idPrefix = `${randomUUID()}-`;
  lastEventId = '0-0';
  readonly #config: ProducerConfig;
  readonly #report: (error: unknown) => void;
  readonly #outbox: Outbox;
  readonly #reconciler = new Reconciler(this.tasks);
  readonly #sweeper: Sweeper;
  readonly #upkeep = setInterval(() => this.#keepUp(), SWEEP_MS).unref();
  /** Tasks that wait for a connection, and since when. */
  readonly #unconnected = new Map<RemoteTask, number>();
  #session: Session | undefined;
  #clock: NodeJS.Timeout | undefined;
  #now = 0;
  #heardAt = 0;
  #reconnectAt = 0;
  #falseStarts = 0;
  #lastError: unknown;
  #sweepRefused = false;
  #waiters: { until(): boolean; resolve(): void }[] = [];

  constructor(config: ProducerConfig, report: (error: unknown) => void) {
    this.#config = config;
    this.#report = report;
    this.#outbox = new Outbox(config.queueName, report);
    this.#sweeper = new Sweeper(config.jobOptions);
  }

  add(task: RemoteTask): void {
    this.tasks.set(task.id, task);
    this.#outbox.additions.add(task);
    if (!this.#session?.link.isOpen) this.#unconnected.set(task, this.#now);
    if (!this.#clock) {
      this.#heardAt = this.#now;
      this.#falseStarts = 0;
      this.#clock = setInterval(() => this.#tick(), TICK_MS);
    }
    this.#connect();
    this.#send();
  }

  withdraw(task: RemoteTask, ifHeld: IfHeld): void {
    if (task.sends === 0) return;
    this.#outbox.withdraw(task.id, ifHeld);
    this.#send();
  }

  forget(task: RemoteTask): void {
    if (task.sends > 0) this.#sweeper.finished(this.#config.jobOptions);
    this.tasks.delete(task.id);
    this.#outbox.additions.delete(task);
    this.#unconnected.delete(task);
    this.#wakeWaiters();
  }

  /** Resolves when Redis has everything that was to be sent, or that has been given up. */
  whenSent(): Promise<void> {
    return this.#when(() => this.#outbox.isEmpty);
  }

  /** Waits for all work, and disconnects. Nothing may be added after. */
  async close(): Promise<void> {
    await this.#when(() => this.#isIdle);
    this.#stopClock();
    clearInterval(this.#upkeep);
    await this.#session?.link.close();
  }

  get #isIdle(): boolean {
    return this.tasks.size === 0 && this.#outbox.isEmpty;
  }

  #when(until: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      this.#waiters.push({ until, resolve });
      this.#wakeWaiters();
    });
  }

  #wakeWaiters(): void {
    if (this.#waiters.length === 0) return;
    this.#waiters = this.#waiters.filter((waiter) => !waiter.until() || void waiter.resolve());
  }

  #stopClock(): void {
    clearInterval(this.#clock);
    this.#clock = undefined;
  }

  #tick(): void {
    const now = (this.#now += TICK_MS);
    const heard = this.#session?.link.listen(TICK_MS);
    if (this.#isIdle) return this.#stopClock();
    const session = this.#session;
    const waits = !session?.link.isOpen || session.sending || session.reconciling;
    if ((heard || !waits) && this.#falseStarts < MAX_FALSE_STARTS) this.#heardAt = now;
    this.#failUnconnected();
    // A link that may yet prove itself gets its chance.
    const onTrial = session?.link.isOpen && this.#falseStarts >= MAX_FALSE_STARTS;
    if (now - this.#heardAt > this.#config.outageMs && !onTrial) return this.#giveUp();
    if (!session) return this.#connect();
    if (session.link.isOpen && !session.reconciling && now >= session.reconcileAt) {
      this.#outbox.retry(this.#config.outageMs / RECONCILE_MS);
      this.#send();
      this.#reconcile(session, false);
    }
  }

  #keepUp(): void {
    this.#sweep();
    if (this.#clock) return;
    this.#reconnectAt = 0;
    // A link holds the process until it is open, and one of another kind of client for as long as it lasts.
    if (this.#session) this.#session.link.listen(SWEEP_MS);
    else if (this.#config.connector.isIoredis) this.#connect();
  }

  #sweep(): void {
    const session = this.#session;
    if (!session?.link.isOpen || session.sweeping) return;
    session.sweeping = true;
    const refused = (error: unknown): void => {
      // Any other fault passes, or shows in the tasks.
      if (this.#sweepRefused || !/^(NOPERM|ERR)$/.test(refusalOf(error) ?? '')) return;
      this.#sweepRefused = true;
      this.#report(
        unavailable(`Redis refuses to remove the old results of '${this.#config.queueName}'`, error),
      );
    };
    void session.link
      .sweep(this.#sweeper)
      .catch(refused)
      .finally(() => (session.sweeping = false));
  }

  #connect(): void {
    if (this.#session || this.#now < this.#reconnectAt) return;
    let link: Link;
    let opened = false;
    try {
      link = new Link(this.#config, this, (cause) => this.#broke(cause, opened));
    } catch (error) {
      return this.#broke(error, false);
    }
    const state = { sending: false, sweeping: false, reconciling: false };
    const session: Session = (this.#session = { link, ...state, reconcileAt: this.#now + RECONCILE_MS });
    const resumes = this.tasks.size > this.#unconnected.size;
    link.open(resumes).then(() => {
      if (link.closed) return;
      opened = true;
      this.#lastError = undefined;
      this.#unconnected.clear();
      // First, for it may make the room that the jobs need.
      this.#sweep();
      this.#send();
      if (resumes) this.#reconcile(session, true);
    }, link.break);
  }

  #broke(cause: unknown, opened: boolean): void {
    this.#session = undefined;
    this.#lastError = cause;
    if (opened) this.#falseStarts++;
    for (const task of this.#outbox.additions) {
      if (task.sends === 0 && !this.#unconnected.has(task)) this.#unconnected.set(task, this.#now);
    }
    if (cause instanceof SetupError) {
      for (const task of this.#unconnected.keys()) this.#failUnsent(task, '');
    }
    this.#reconnectAt = this.#isIdle ? 0 : this.#now + RECONNECT_MS;
  }

  #send(): void {
    const session = this.#session;
    if (!session?.link.isOpen || session.sending) return;
    session.sending = true;
    const drain = async (): Promise<void> => {
      while (this.#outbox.hasBatch && !session.link.closed) await this.#outbox.sendBatch(session.link);
      session.sending = false;
      this.#wakeWaiters();
    };
    // After the code that is running and the promises it wakes, so that a burst makes one batch.
    process.nextTick(() => drain().catch(session.link.break));
  }

  #reconcile(session: Session, everything: boolean): void {
    session.reconciling = true;
    this.#reconciler.pass(session.link, everything).then(() => {
      session.reconciling = false;
      session.reconcileAt = this.#now + RECONCILE_MS;
      this.#falseStarts = 0;
      this.#heardAt = this.#now;
    }, session.link.break);
  }

  #failUnconnected(): void {
    const { connectTimeoutMs } = this.#config;
    for (const [task, since] of this.#unconnected) {
      if (this.#now - since < connectTimeoutMs) return;
      this.#failUnsent(task, `: no connection to Redis within ${connectTimeoutMs} ms`);
    }
  }

  #failUnsent(task: RemoteTask, why: string): void {
    const message = `'${task.name}' was not queued on '${this.#config.queueName}'${why}`;
    task.settle('failed', unavailable(message, this.#lastError));
  }

  #giveUp(): void {
    const { queueName, outageMs } = this.#config;
    const silence = `Redis has not answered for ${outageMs} ms`;
    const untold = this.#outbox.dropWithdrawals();
    this.#session?.link.break(this.#lastError ?? new Error('it does not answer'));
    const cause = this.#lastError;
    if (untold > 0) {
      this.#report(
        unavailable(`${silence}: ${untold} cancelled tasks on '${queueName}' may still run`, cause),
      );
    }
    for (const task of [...this.tasks.values()]) {
      const fate = task.sends > 0 ? `on '${queueName}' may still run` : `was not queued on '${queueName}'`;
      task.settle('failed', unavailable(`${silence}: '${task.name}' ${fate}`, cause));
    }
    this.#heardAt = this.#now;
    this.#falseStarts = 0;
    this.#wakeWaiters();
  }
}
