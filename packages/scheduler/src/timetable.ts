import { nextTurn, Timer } from '@threadmill/core/internal';
import { PriorityBlockingQueue } from '@threadmill/queue-priority';

export interface Booking {
  /** On the clock of `performance.now()`. */
  readonly dueAt: number;
  release(): void;
}

/**
 * Releases each booking at its deadline and never before, equal deadlines in order, with one timer.
 * The timer does not keep the process alive: the executor decides that.
 */
export class Timetable {
  readonly #bookings = new PriorityBlockingQueue<Booking>({ compare: (a, b) => a.dueAt - b.dueAt });
  #timer: Timer | undefined;
  /** Never after the first deadline. A removal may leave it before, which costs one needless wake. */
  #wakeAt = Infinity;

  add(booking: Booking): void {
    this.#bookings.offer(booking);
    this.#arm();
  }

  remove(booking: Booking): void {
    // A lookup may have to index the queue, which is not worth it for a booking that has just been released.
    if (booking.dueAt < (this.#bookings.peek()?.dueAt ?? Infinity)) return;
    this.#bookings.remove(booking);
    if (this.#bookings.size === 0) this.#disarm();
  }

  /** What falls due meanwhile is left for the next turn, so a series that is behind starves nothing. */
  releaseDue(): void {
    const now = performance.now();
    while ((this.#bookings.peek()?.dueAt ?? Infinity) <= now) this.#bookings.poll()?.release();
  }

  #arm(): void {
    const dueAt = this.#bookings.peek()?.dueAt ?? Infinity;
    if (dueAt >= this.#wakeAt) return;
    this.#disarm();
    this.#wakeAt = dueAt;
    const delayMs = dueAt - performance.now();
    // A timer takes a millisecond at least, which would keep a fast series from ever catching up.
    if (delayMs <= 0) nextTurn(this.#wake);
    else this.#timer = new Timer(delayMs, this.#wake, false);
  }

  #disarm(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
    this.#wakeAt = Infinity;
  }

  readonly #wake = (): void => {
    this.#disarm();
    this.releaseDue();
    this.#arm();
  };
}
