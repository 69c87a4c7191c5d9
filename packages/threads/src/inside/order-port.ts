import type { MessagePort } from 'node:worker_threads';
import { dataError, packThrown, wrapValues } from '@threadmill/core/internal';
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
  #answering: (Order & { kind: 'answering' }) | undefined;

  constructor(port: MessagePort, count: Int32Array, obey: (order: Order) => void) {
    this.#port = port;
    this.#count = count;
    this.#obey = obey;
    // This listener is also what keeps the thread alive while it is idle.
    port.on('message', (message) => this.#read(opened(message) as Order));
    port.on('messageerror', (error) => this.#failAnswer(error));
  }

  poll(): void {
    const count = Atomics.load(this.#count, 0);
    if (count === this.#seen) return;
    this.#seen = count;
    for (;;) {
      let order: Order | undefined;
      try {
        if (!(order = receive(this.#port) as Order | undefined)) return;
      } catch (error) {
        if (!this.#failAnswer(error)) throw error;
      }
      if (order) this.#read(order);
    }
  }

  /** Blocks until there is another order, and obeys it. */
  wait(): void {
    Atomics.wait(this.#count, 0, this.#seen);
    this.poll();
  }

  unref(): void {
    this.#port.unref();
  }

  #read(order: Order): void {
    this.#answering = order.kind === 'answering' ? order : undefined;
    if (!this.#answering) this.#obey(order);
  }

  /** Returns whether the order that could not be read was an answer. */
  #failAnswer(cause: unknown): boolean {
    if (!this.#answering) return false;
    const value = wrapValues([packThrown(dataError('The result of a callback', cause))]);
    this.#read({ ...this.#answering, kind: 'answer', failed: true, value });
    return true;
  }
}
