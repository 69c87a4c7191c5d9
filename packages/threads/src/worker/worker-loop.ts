import {
  dataError,
  nextTurn,
  now,
  soon,
  timeOrigin,
  unpackThrown,
  unwrapValues,
  type Parcel,
} from '@threadmill/core/internal';
import { OrderPort } from '../inside/order-port.js';
import { ThreadLife } from '../inside/thread-life.js';
import { ThreadRunner, type Link } from '../inside/thread-runner.js';
import type { DeskAddress } from '../lane/desk.js';
import { Inbox } from '../lane/inbox.js';
import { Outbox } from '../lane/outbox.js';
import { fromPort } from '../lane/post-values.js';
import { packReadably } from '../wire/clone-parts.js';
import type { Call, Order } from '../wire/messages.js';
import type { ThreadProfile } from '../wire/profile.js';

/** The longest that tasks follow each other before the thread's own timers and sockets get a turn. */
const SLICE_MS = 2;
/** Longer jobs count as this long, so that losing the core once does not skew the average. */
const LONG_JOB_MS = 0.03;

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
      pack: packReadably,
    };
    const life = (this.#life = new ThreadLife(profile, this.link));
    const thread = {
      name: profile.name,
      clockShift: timeOrigin - origin,
      resolver: life.resolver,
      taskEnded: () => life.taskEnded(),
      jobEnded: () => this.#jobEnded(),
    };
    this.#runner = new ThreadRunner(thread, this.link);
    this.#alone = profile.concurrency === 1;
  }

  async start(): Promise<void> {
    await this.#life.start();
    this.#beginSlice();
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

  #jobEnded(): void {
    if (this.#state === 'working') return;
    if (this.#state === 'resting') return this.#outbox.ring();
    this.#state = 'resting';
    soon(this.#work);
  }

  readonly #beginSlice = (): void => {
    const time = now();
    this.#sliceEnd = time + SLICE_MS;
    this.#inbox.resume(time);
    this.#work();
  };

  readonly #work = (): void => {
    this.#state = 'working';
    this.#state = this.#takeJobs();
  };

  #takeJobs(): 'resting' | 'busy' {
    const inbox = this.#inbox;
    for (let time = now(); time <= this.#sliceEnd;) {
      // A thread that is spent still runs what is sent to it, as the executor may not have heard yet.
      const claims = this.#alone && !this.#life.spent;
      const found = inbox.take(claims);
      if (found === 'halt') {
        inbox.pause(true);
        return 'resting';
      }
      if (found === 'nothing') {
        const woken = inbox.wait(this.#jobMs, claims);
        if (woken) {
          void woken.then(this.#beginSlice);
          return 'resting';
        }
        time = now();
        continue;
      }
      const began = time;
      this.#begin(found);
      if (this.#alone && this.#runner.size > 0) {
        // It may take any time at all, so this thread must not stand aside as if jobs were tiny.
        this.#jobMs = LONG_JOB_MS;
        return 'busy';
      }
      if (!this.#alone) this.#outbox.ring();
      time = now();
      this.#jobMs += (Math.min(time - began, LONG_JOB_MS) - this.#jobMs) / 8;
    }
    inbox.pause(false);
    nextTurn(this.#beginSlice);
    return 'resting';
  }

  #begin(found: 'claimed' | 'sent'): void {
    const inbox = this.#inbox;
    const { id } = inbox;
    const { timed } = this.#outbox;
    let args: unknown[] | undefined;
    let call: Call | undefined;
    try {
      if (found === 'claimed') args = inbox.readClaimed();
      else call = inbox.readSent();
      if (!args) call ??= this.#fetch(id);
      this.#orders.poll();
    } catch (error) {
      return this.#runner.refuse(id, dataError('An argument', error));
    }
    if (args) this.#runner.run(id, inbox.target, args, inbox.terms, timed);
    else if (call) this.#runner.run(id, call.target, fromPort(call.args), call.terms, timed);
    else this.#runner.refuse(id, unpackThrown(this.#fetched!.thrown!));
    this.#fetched = undefined;
  }

  /** It blocks, so nothing that an earlier task left behind can end the thread while buffers are on their way. */
  #fetch(id: number): Call | undefined {
    this.#outbox.say('fetch', id, []);
    while (!this.#fetched) this.#orders.wait();
    return this.#fetched.call;
  }
}
