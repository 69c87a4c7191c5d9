/** `setTimeout` fires at once for anything longer. */
const LONGEST_STEP_MS = 2 ** 31 - 1;

/** A timeout of any length, on the monotonic clock, that never fires early. */
export class Timer {
  #handle: ReturnType<typeof setTimeout> | undefined;

  constructor(delayMs: number, callback: () => void, holdsProcess = true) {
    if (delayMs === Infinity) return;
    const due = performance.now() + delayMs;
    const arm = (remainingMs: number): void => {
      this.#handle = setTimeout(check, Math.min(Math.ceil(remainingMs), LONGEST_STEP_MS));
      if (!holdsProcess) this.#handle.unref?.();
    };
    const check = (): void => {
      const remainingMs = due - performance.now();
      if (remainingMs > 0) arm(remainingMs);
      else callback();
    };
    arm(Math.max(0, delayMs));
  }

  cancel(): void {
    clearTimeout(this.#handle);
  }
}

/** Keeps the process alive while it is on. Threads never do, so this alone decides. */
export class ProcessHold {
  #handle: ReturnType<typeof setInterval> | undefined;
  #on = false;

  set(on: boolean): void {
    if (on === this.#on) return;
    this.#on = on;
    this.#handle ??= setInterval(() => {}, LONGEST_STEP_MS);
    if (on) this.#handle.ref?.();
    else this.#handle.unref?.();
  }

  dispose(): void {
    clearInterval(this.#handle);
    this.#handle = undefined;
    this.#on = false;
  }
}
