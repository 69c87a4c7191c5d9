import type { Lane } from '../contracts/lane.js';
import type { Notifier } from './notifier.js';

/**
 * Puts every change to the pool in one order: collect the threads' news, change the books, let `step` act on
 * them, and only then call the user's listeners. A change inside another leaves the last two to the outer one.
 */
export class Reconciler {
  readonly #notifier: Notifier;
  readonly #lane: Lane | undefined;
  readonly #step: () => void;
  /** Above 0 while the books are being changed. */
  #depth = 0;
  #stale = false;
  /** Whether the lane has asked for this news to be collected, with no user's call under way. */
  ownTurn = false;

  constructor(notifier: Notifier, lane: Lane | undefined, step: () => void) {
    this.#notifier = notifier;
    this.#lane = lane;
    this.#step = step;
  }

  /** Whether news is being picked up during some other change, and not at the lane's asking. */
  get insideUserCall(): boolean {
    return this.#depth > 0 && !this.ownTurn;
  }

  /**
   * A listener's or a hook's call collects no news. That would queue more callbacks, and with threads that
   * are quicker than the callbacks, the event loop would get no turn until the backlog was empty.
   */
  reconcile(collects?: boolean): void {
    this.#stale = true;
    if (this.#depth > 0) return;
    this.#depth++;
    try {
      if (collects ?? !this.#notifier.flushing) this.#lane?.collect();
      while (this.#stale) {
        this.#stale = false;
        this.#step();
      }
    } finally {
      this.#depth--;
    }
    this.#notifier.flush();
  }

  /** Makes a change with the books up to date, and reconciles afterwards. */
  change(change: () => void, collects = !this.#notifier.flushing): void {
    this.#depth++;
    try {
      if (collects) this.#lane?.collect();
      change();
    } finally {
      this.#depth--;
      this.reconcile(collects);
    }
  }

  /** Opens a cheaper change, which collects nothing. Returns whether it is the outermost. */
  open(): boolean {
    return ++this.#depth === 1;
  }

  /** Closes what `open` opened. It reconciles only if that has been asked for meanwhile. */
  close(collects?: boolean): void {
    this.#depth--;
    if (this.#stale) this.reconcile(collects);
  }

  /** For when the lane has news. Returns whether the caller must `reconcile`. */
  collectNews(): boolean {
    this.ownTurn = true;
    this.#depth++;
    try {
      this.#lane?.collect();
    } finally {
      this.#depth--;
      this.ownTurn = false;
    }
    return this.#stale || this.#depth > 0;
  }
}
