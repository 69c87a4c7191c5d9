import { unavailable } from '../cluster-error.js';
import type { ProducerConfig } from './executor-options.js';
import { Link } from './link.js';
import { Outbox, type IfHeld } from './outbox.js';
import { Reconciler } from './reconciler.js';
import type { RemoteTask } from './remote-task.js';

const TICK_MS = 100;
const RECONNECT_MS = 300;
const RECONCILE_MS = 1000;
/** A connection that owes an answer for this long is replaced: its peer may be gone without a word. */
const SILENT_LINK_MS = 10_000;

/** A link and what is under way on it. */
interface Session {
  readonly link: Link;
  readonly startedAt: number;
  open: boolean;
  sending: boolean;
  reconciling: boolean;
  reconcileAt: number;
}

/**
 * Carries tasks to Redis and outcomes back, over one link after another, and gives up on a silent Redis.
 * Its clock counts ticks, so a blocked event loop is not taken for an outage. The clock runs only while
 * there is work, and it alone keeps the process alive.
 */
export class Courier {
  readonly tasks = new Map<string, RemoteTask>();
  readonly #config: ProducerConfig;
  readonly #report: (error: unknown) => void;
  readonly #outbox = new Outbox();
  readonly #reconciler = new Reconciler(this.tasks);
  /** Tasks that wait for a connection, and since when. */
  readonly #unconnected = new Map<RemoteTask, number>();
  #session: Session | undefined;
  #clock: NodeJS.Timeout | undefined;
  #now = 0;
  #heardAt = 0;
  #reconnectAt = 0;
  #lastEventId: string | undefined;
  #lastError: unknown;
  #waiters: { until(): boolean; resolve(): void }[] = [];

  constructor(config: ProducerConfig, report: (error: unknown) => void) {
    this.#config = config;
    this.#report = report;
  }

  add(task: RemoteTask): void {
    this.tasks.set(task.id, task);
    this.#outbox.additions.add(task);
    if (!this.#session?.open) this.#unconnected.set(task, this.#now);
    if (!this.#clock) {
      this.#heardAt = this.#now;
      this.#clock = setInterval(() => this.#tick(), TICK_MS);
    }
    this.#connect();
    this.#send();
  }

  withdraw(task: RemoteTask, ifHeld: IfHeld): void {
    if (task.sends === 0) return;
    this.#outbox.withdrawals.set(task.id, ifHeld);
    this.#send();
  }

  forget(task: RemoteTask): void {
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
    if (this.#isIdle) return this.#stopClock();
    const now = (this.#now += TICK_MS);
    const session = this.#session;
    const owesAnswer = !session?.open || session.sending || session.reconciling;
    if (!owesAnswer) this.#heardAt = now;
    this.#failUnconnected();
    if (now - this.#heardAt > this.#config.outageMs) return this.#giveUp();
    if (!session) return this.#connect();
    if (now - Math.max(this.#heardAt, session.startedAt) > SILENT_LINK_MS) {
      session.link.break(new Error('it does not answer'));
    } else if (session.open && !session.reconciling && now >= session.reconcileAt) {
      this.#reconcile(session, false);
    }
  }

  #connect(): void {
    if (this.#session || this.#now < this.#reconnectAt) return;
    const heard = (): void => void (this.#heardAt = this.#now);
    const readUpTo = (eventId: string): void => {
      this.#lastEventId = eventId;
      heard();
    };
    let link: Link;
    try {
      link = new Link(this.#config, {
        tasks: this.tasks,
        readUpTo,
        heard,
        broke: (cause) => this.#broke(cause),
      });
    } catch (error) {
      return this.#broke(error);
    }
    const state = { open: false, sending: false, reconciling: false, reconcileAt: this.#now + RECONCILE_MS };
    const session: Session = (this.#session = { link, startedAt: this.#now, ...state });
    const resumes = this.tasks.size > this.#unconnected.size;
    link.open(resumes ? this.#lastEventId : undefined).then(
      () => {
        if (link.closed) return;
        session.open = true;
        this.#lastError = undefined;
        this.#unconnected.clear();
        this.#send();
        if (resumes) this.#reconcile(session, true);
      },
      (error: unknown) => link.break(error),
    );
  }

  #broke(cause: unknown): void {
    this.#session = undefined;
    this.#lastError = cause;
    this.#reconnectAt = this.#isIdle ? 0 : this.#now + RECONNECT_MS;
    for (const task of this.#outbox.additions) {
      if (task.sends === 0 && !this.#unconnected.has(task)) this.#unconnected.set(task, this.#now);
    }
  }

  #send(): void {
    const session = this.#session;
    if (!session?.open || session.sending) return;
    session.sending = true;
    const drain = async (): Promise<void> => {
      while (!this.#outbox.isEmpty && !session.link.closed) await this.#outbox.sendBatch(session.link);
      session.sending = false;
      this.#wakeWaiters();
    };
    // After the code that is running and the promises it wakes, so that a burst makes one batch.
    process.nextTick(() => drain().catch((error: unknown) => session.link.break(error)));
  }

  #reconcile(session: Session, everything: boolean): void {
    session.reconciling = true;
    this.#reconciler.pass(session.link, everything).then(
      () => {
        session.reconciling = false;
        session.reconcileAt = this.#now + RECONCILE_MS;
      },
      (error: unknown) => session.link.break(error),
    );
  }

  #failUnconnected(): void {
    const { queueName, connectTimeoutMs } = this.#config;
    for (const [task, since] of this.#unconnected) {
      if (this.#now - since < connectTimeoutMs) return;
      const message = `'${task.name}' was not queued on '${queueName}': no connection to Redis within ${connectTimeoutMs} ms`;
      task.settle('failed', unavailable(message, this.#lastError));
    }
  }

  #giveUp(): void {
    const { queueName, outageMs } = this.#config;
    const silence = `Redis has not answered for ${outageMs} ms`;
    const { withdrawals } = this.#outbox;
    const untold = [...withdrawals.values()].filter((ifHeld) => ifHeld !== 'leave').length;
    withdrawals.clear();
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
    this.#wakeWaiters();
  }
}
