import type { MessagePort } from 'node:worker_threads';
import { opened, post, receive } from '../runtimes.js';
import type { Order } from '../wire/messages.js';

/** The sending side of an `OrderPort`. */
export function postOrder(
  port: MessagePort,
  count: Int32Array,
  order: Order,
  transfer?: ArrayBuffer[],
): void {
  post(port, order, transfer);
  Atomics.add(count, 0, 1);
  if (order.kind === 'fetched') Atomics.notify(count, 0);
}

/** Orders by port, with a shared count of them, so that code which never yields can still ask for the news. */
export class OrderPort {
  readonly #port: MessagePort;
  readonly #count: Int32Array;
  readonly #obey: (order: Order) => void;
  #seen = 0;

  constructor(port: MessagePort, count: Int32Array, obey: (order: Order) => void) {
    this.#port = port;
    this.#count = count;
    this.#obey = obey;
    // This listener is also what keeps the thread alive while it is idle.
    port.on('message', (message) => obey(opened(message) as Order));
  }

  poll(): void {
    const count = Atomics.load(this.#count, 0);
    if (count === this.#seen) return;
    this.#seen = count;
    for (let order; (order = receive(this.#port));) this.#obey(order as Order);
  }

  /** Blocks until there is another order, and obeys it. */
  wait(): void {
    Atomics.wait(this.#count, 0, this.#seen);
    this.poll();
  }

  unref(): void {
    this.#port.unref();
  }
}
