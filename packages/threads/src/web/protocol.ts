import type { TaskTarget } from '@threadmill/core';
import type { Terms } from '@threadmill/core/internal';
import type { Note, Order } from '../wire/messages.js';
import type { Duties } from '../wire/profile.js';

/** A job's flags: either side may still take it; its times are wanted. */
export const OFFERED = 1;
export const TIMED = 2;

/** The first message to a worker. */
export interface WebBrief {
  readonly duties: Duties;
  /** The executor's `timeOrigin`. */
  readonly origin: number;
  /** The memory of `SharedSignals`, where the page is cross-origin isolated. */
  readonly memory: SharedArrayBuffer | undefined;
}

/**
 * The later ones. What a program gave, and the worker may be unable to read, travels apart from what says
 * whose it is: an answer's value follows the answer, and a job's id and target go ahead of it in a `next`,
 * unless they are the next id and the same target.
 */
export type ToWorker =
  | readonly [flags: number, terms: Terms | undefined, ...args: unknown[]]
  | { readonly kind: 'next'; readonly id: number; readonly target: TaskTarget }
  | { readonly kind: 'value'; readonly value: unknown }
  | Order;

/**
 * `succeeded` and `failed` come with their value and, unless there is nothing to say, whether the thread is spent and
 * the job's times. `exit` is the last, and asks to be terminated: nothing tells a page that a worker has closed itself.
 * From `alive` on, the worker reports its own uncaught errors.
 */
export type FromWorker = readonly [note: Note | 'alive' | 'exit', id: number, ...values: unknown[]];

/** The events of a `Worker`, and of the global scope inside one. */
export interface WorkerEvent {
  readonly data?: unknown;
  readonly message?: string;
  readonly error?: unknown;
  readonly reason?: unknown;
  readonly defaultPrevented: boolean;
  preventDefault(): void;
  stopImmediatePropagation(): void;
}

/** Either end of a worker's own channel, which is faster than a `MessageChannel`. */
export interface Endpoint {
  postMessage(message: unknown, transfer?: readonly unknown[]): void;
  addEventListener(type: string, listener: (event: WorkerEvent) => void): void;
}
