import { realClock, type Clock } from './real-time.js';

/** `setTimeout` fires at once for anything longer. */
const LONGEST_STEP_MS = 2 ** 31 - 1;

/** Looks the globals up at each use, so it follows a test's fake timers. */
const programClock: Clock = {
  now: () => performance.now(),
  set: (callback, delayMs) => setTimeout(callback, delayMs),
  clear: (timeout) => clearTimeout(timeout as never),
};

/** A timeout of any length, on the monotonic clock, that never fires early. It is for times that users choose. */
export class Timer {
  readonly #clock: Clock;
  #timeout: ReturnType<Clock['set']> | undefined;

  constructor(delayMs: number, callback: () => void, holdsProcess = true, clock = programClock) {
    this.#clock = clock;
    if (delayMs === Infinity) return;
    const due = clock.now() + delayMs;
    const arm = (remainingMs: number): void => {
      this.#timeout = clock.set(check, Math.min(Math.ceil(remainingMs), LONGEST_STEP_MS));
      if (!holdsProcess) this.#timeout.unref?.();
    };
    const check = (): void => {
      const remainingMs = due - clock.now();
      if (remainingMs > 0) arm(remainingMs);
      else callback();
    };
    arm(Math.max(0, delayMs));
  }

  cancel(): void {
    this.#clock.clear(this.#timeout);
  }
}

/** The same in real time, for the pool's own machinery. It leaves holding the process to the executor. */
export class RealTimer extends Timer {
  constructor(delayMs: number, callback: () => void) {
    super(delayMs, callback, false, realClock);
  }
}

/** Keeps the process alive while it is on. Threads never do, so this alone decides. */
export class ProcessHold {
  #timeout: ReturnType<Clock['set']> | undefined;
  #on = false;

  set(on: boolean): void {
    if (on === this.#on) return;
    this.#on = on;
    if (!this.#timeout) this.#renew();
    else if (on) this.#timeout.ref?.();
    else this.#timeout.unref?.();
  }

  dispose(): void {
    realClock.clear(this.#timeout);
    this.#timeout = undefined;
    this.#on = false;
  }

  #renew(): void {
    this.#timeout = this.#on ? realClock.set(() => this.#renew(), LONGEST_STEP_MS) : undefined;
  }
}
