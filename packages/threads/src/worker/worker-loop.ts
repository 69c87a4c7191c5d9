import {
  dataError,
  nextTurn,
  now,
  soon,
  timeOrigin,
  unpackThrown,
  unwrapValues,
  type Parcel,
  type ThrownWire,
} from '@threadmill/core/internal';
import { OrderPort } from '../inside/order-port.js';
import { ThreadLife } from '../inside/thread-life.js';
import { ThreadRunner, type Link } from '../inside/thread-runner.js';
import type { DeskAddress } from '../lane/desk.js';
import { Inbox } from '../lane/inbox.js';
import { Outbox } from '../lane/outbox.js';
import type { PostedCall } from '../lane/post-values.js';
import { packReadably } from '../wire/clone-parts.js';
import type { Order } from '../wire/messages.js';
import type { ThreadProfile } from '../wire/profile.js';
import { formatStack } from './task-frames.js';

/** The longest that tasks follow each other before the thread's own timers and sockets get a turn. */
const SLICE_MS = 2;
/** Longer jobs count as this long, so that losing the core once does not skew the average. */
const LONG_JOB_MS = 0.03;

/** Tells `#work` that the event loop has had no turn. */
const SAME_SLICE = Symbol();

export interface WorkerBrief {
  readonly profile: ThreadProfile;
  readonly address: DeskAddress;
  readonly cores: number;
  /** The executor's `timeOrigin`. */
  readonly origin: number;
}

/** A worker's main loop: take a job, run it, write its result. */
export class WorkerLoop {
  readonly link: Link;
  readonly #inbox: Inbox;
  readonly #outbox: Outbox;
  readonly #orders: OrderPort;
  readonly #life: ThreadLife;
  readonly #runner: ThreadRunner;
  readonly #alone: boolean;
  /** `busy`: its only place is taken, so it looks for no job until that one has ended. */
  #state: 'working' | 'resting' | 'busy' = 'resting';
  #fetched: (Order & { kind: 'fetched' }) | undefined;
  #sliceEnd = 0;
  /** A moving average. */
  #jobMs = 0;

  constructor({ profile, address, cores, origin }: WorkerBrief) {
    const outbox = (this.#outbox = new Outbox(address));
    this.#inbox = new Inbox(address, cores);
    this.#orders = new OrderPort(address.orders, address.orderCount, (order) => this.#obey(order));
    this.link = {
      say: outbox.say.bind(outbox),
      finish: outbox.finish.bind(outbox),
      poll: () => this.#orders.poll(),
      pack(thrown) {
        formatStack(thrown);
        return packReadably(thrown);
      },
    };
    const life = (this.#life = new ThreadLife(profile, this.link));
    const thread = {
      name: profile.name,
      clockShift: timeOrigin - origin,
      resolver: life.resolver,
      taskEnded: life.taskEnded.bind(life),
      jobEnded: this.#jobEnded,
    };
    this.#runner = new ThreadRunner(thread, this.link);
    this.#alone = profile.concurrency === 1;
  }

  async start(): Promise<void> {
    await this.#life.start();
    this.#work();
  }

  #obey(order: Order): void {
    if (order.kind === 'fetched') {
      this.#fetched = order;
    } else if (order.kind === 'stop') {
      void this.#life.stop(() => this.#orders.unref());
    } else if (order.kind === 'ping') {
      this.#outbox.say('pong', 0, []);
      this.#inbox.wake();
    } else {
      this.#runner.obey(
        order.kind === 'answer' ? { ...order, value: unwrapValues(order.value as Parcel)[0] } : order,
      );
    }
  }

  readonly #jobEnded = (): void => {
    if (this.#state === 'working') return;
    if (this.#state === 'resting') return this.#outbox.ring();
    this.#state = 'resting';
    soon(() => this.#work(SAME_SLICE));
  };

  /** One function, since every error that a task makes pays for each frame below it. */
  readonly #work = (slice?: unknown): void => {
    const inbox = this.#inbox;
    const runner = this.#runner;
    let time = now();
    if (slice !== SAME_SLICE) {
      this.#sliceEnd = time + SLICE_MS;
      inbox.resume(time);
    }
    this.#state = 'working';
    while (time <= this.#sliceEnd) {
      // A thread that is spent still runs what is sent to it, as the executor may not have heard yet.
      const claims = this.#alone && !this.#life.spent;
      const found = inbox.take(claims);
      if (found === 'halt') {
        this.#state = 'resting';
        return inbox.pause(true);
      }
      if (found === 'nothing') {
        const woken = claims ? inbox.wait(time, this.#jobMs) : inbox.waitForOrder();
        if (woken) {
          this.#state = 'resting';
          return void woken.then(this.#work);
        }
        time = now();
        continue;
      }
      const began = time;
      const args = this.#read(found);
      if (args) runner.add(inbox.id, inbox.target, inbox.terms).start(args, this.#outbox.timed);
      if (!this.#alone) {
        this.#outbox.ring();
      } else if (runner.runs.size > 0) {
        // It may take any time at all, so this thread must not stand aside as if jobs were tiny.
        this.#jobMs = LONG_JOB_MS;
        this.#state = 'busy';
        return;
      }
      time = now();
      this.#jobMs += (Math.min(time - began, LONG_JOB_MS) - this.#jobMs) / 8;
    }
    this.#state = 'resting';
    inbox.pause(false);
    nextTurn(this.#work);
  };

  /** Gives the arguments of the job that was found, or fails it. */
  #read(found: 'claimed' | 'sent'): unknown[] | undefined {
    const inbox = this.#inbox;
    let refusal: unknown;
    try {
      let args = found === 'claimed' ? inbox.readClaimed() : undefined;
      if (!args) {
        const call = (found === 'sent' && inbox.readSent()) || this.#fetch(found);
        if (Array.isArray(call)) args = inbox.open(call as PostedCall);
        else refusal = unpackThrown(call as ThrownWire);
      }
      this.#orders.poll();
      if (args) return args;
    } catch (error) {
      refusal = dataError('An argument', error);
    }
    return void this.#runner.refuse(inbox.id, refusal);
  }

  /** It blocks, so nothing that an earlier task left behind can end the thread while buffers are on their way. */
  #fetch(found: 'claimed' | 'sent'): PostedCall | ThrownWire {
    // The claim of a bare slot has asked already.
    if (found === 'sent') this.#outbox.say('fetch', this.#inbox.id, []);
    while (!this.#fetched) this.#orders.wait();
    const { call } = this.#fetched;
    this.#fetched = undefined;
    return call as PostedCall | ThrownWire;
  }
}
