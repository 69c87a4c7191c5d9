import { onAbort } from '../support/abort-watch.js';
import type { Census } from '../pool/census.js';
import type { Reconciler } from '../pool/reconciler.js';
import { nextTurn, now } from '../support/real-time.js';
import { Line } from '../support/line.js';
import { RealTimer } from '../support/timer.js';

/** How often waiters look for room in a queue that its owner can enlarge without telling the executor. */
const RESIZE_CHECK_MS = 25;
/** The longest that producers are woken one after another before the event loop gets a turn. */
const SLICE_MS = 2;

interface Waiter {
  /** Returns whether it is done waiting. Those behind it are not asked until it is. */
  tryEnter(): boolean;
  /** The pool has shut down. A waiter without this method was accepted before, and keeps its place. */
  turnAway?(): void;
}

/** Producers and refused tasks that wait for room, first come, first served. */
export class WaitingRoom {
  readonly #census: Census;
  readonly #reconciler: Reconciler;
  readonly #resizable: boolean;
  readonly #line = new Line<Waiter>();
  /**
   * Places that woken producers are about to take, so that one free place wakes one producer. A promise
   * ends with the next submission, or with this turn of the event loop.
   */
  #promised = 0;
  /** Set from the first promise until the next turn of the event loop. */
  #sliceEnd: number | undefined;
  #resizeCheck: RealTimer | undefined;

  constructor(census: Census, reconciler: Reconciler, resizable: boolean) {
    this.#census = census;
    this.#reconciler = reconciler;
    this.#resizable = resizable;
  }

  get empty(): boolean {
    return this.#line.size + this.#promised === 0;
  }

  /** Returns the function that leaves the line. */
  join(waiter: Waiter): () => void {
    this.#line.add(waiter);
    return () => this.#line.delete(waiter);
  }

  waitForCapacity(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const leave = this.join({
        tryEnter: () => {
          if (!this.#promisePlace()) return false;
          unwatch?.();
          resolve();
          return true;
        },
        turnAway: () => {
          unwatch?.();
          reject(this.#census.rejection(undefined, 'shutdown'));
        },
      });
      const unwatch =
        signal &&
        onAbort(signal, () => {
          leave();
          unwatch?.();
          reject(signal.reason);
        });
      this.#reconciler.reconcile();
    });
  }

  submitted(): void {
    if (this.#promised > 0) this.#promised--;
  }

  close(): void {
    const staying: Waiter[] = [];
    for (let waiter = this.#line.shift(); waiter; waiter = this.#line.shift()) {
      if (waiter.turnAway) waiter.turnAway();
      else staying.push(waiter);
    }
    for (const waiter of staying) this.join(waiter);
  }

  /** Lets in as many as there is room for. */
  serve(): void {
    if (this.#line.size === 0) return;
    for (let waiter = this.#line.first; waiter; waiter = this.#line.first) {
      if ((this.#promised > 0 && this.#census.room <= this.#promised) || !waiter.tryEnter()) break;
      this.#line.delete(waiter);
    }
    if (this.#line.size > 0 && this.#resizable && !this.#resizeCheck) {
      this.#resizeCheck = new RealTimer(RESIZE_CHECK_MS, this.#lookAgain);
    }
  }

  readonly #lookAgain = (): void => {
    this.#resizeCheck = undefined;
    this.#reconciler.reconcile();
  };

  #promisePlace(): boolean {
    if (this.#census.room <= this.#promised) return false;
    if (this.#sliceEnd === undefined) {
      this.#sliceEnd = now() + SLICE_MS;
      nextTurn(this.#expire);
    } else if (now() > this.#sliceEnd) {
      return false;
    }
    this.#promised++;
    return true;
  }

  readonly #expire = (): void => {
    this.#sliceEnd = undefined;
    this.#promised = 0;
    this.#reconciler.reconcile();
  };
}
