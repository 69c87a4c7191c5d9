import type { WaitOptions } from './blocking-queue.js';
import { badNumber, checkOptions, show } from './checks.js';

/** `setTimeout` fires at once when given more than this. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const WAIT_OPTIONS = ['signal'];

/** What may end a wait before it is served. */
export interface WaitLimits {
  /** Zero or less means no wait, so that `deadline - now` can be passed as it is. */
  readonly timeoutMs: number;
  readonly signal: AbortSignal | undefined;
}

/** Checks a wait's arguments, and throws the signal's reason if it is aborted already. */
export function checkLimits(timeoutMs: number, options: WaitOptions | undefined): WaitLimits {
  if (typeof timeoutMs !== 'number' || Number.isNaN(timeoutMs)) {
    throw badNumber('timeoutMs', 'a number of milliseconds', timeoutMs);
  }
  if (options !== undefined) checkOptions(options, WAIT_OPTIONS);
  const signal = options?.signal;
  if (signal !== undefined) {
    if (typeof signal?.addEventListener !== 'function' || typeof signal.aborted !== 'boolean') {
      throw new TypeError(`signal must be an AbortSignal, got ${show(signal)}`);
    }
    if (signal.aborted) throw signal.reason;
  }
  return { timeoutMs, signal };
}

/** A timer that may fire before `delayMs` has passed, so the callback has to look at the clock. */
export function wakeWithin(delayMs: number, callback: () => void): ReturnType<typeof setTimeout> {
  return setTimeout(callback, Math.min(Math.max(Math.ceil(delayMs), 1), LONGEST_TIMER_MS));
}

/** Calls `giveUp` when a limit is reached. The returned function stops watching; `giveUp` must call it. */
export function watchLimits({ timeoutMs, signal }: WaitLimits, giveUp: () => void): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  if (timeoutMs !== Infinity) {
    const deadline = performance.now() + timeoutMs;
    const wake = (): void => {
      const remainingMs = deadline - performance.now();
      if (remainingMs > 0) timer = wakeWithin(remainingMs, wake);
      else giveUp();
    };
    timer = wakeWithin(timeoutMs, wake);
  }
  if (signal !== undefined) watchSignal(signal, giveUp);
  return () => {
    clearTimeout(timer);
    if (signal !== undefined) unwatchSignal(signal, giveUp);
  };
}

// A signal has one listener however many waits share it: Node warns above ten, and adding one takes
// time in proportion to those already there.
const watched = new WeakMap<AbortSignal, { callbacks: Set<() => void>; listener: () => void }>();

function watchSignal(signal: AbortSignal, callback: () => void): void {
  let watch = watched.get(signal);
  if (watch === undefined) {
    const callbacks = new Set<() => void>();
    watch = { callbacks, listener: () => callbacks.forEach((each) => each()) };
    watched.set(signal, watch);
    signal.addEventListener('abort', watch.listener);
  }
  watch.callbacks.add(callback);
}

function unwatchSignal(signal: AbortSignal, callback: () => void): void {
  const watch = watched.get(signal);
  if (watch === undefined || !watch.callbacks.delete(callback) || watch.callbacks.size > 0) return;
  watched.delete(signal);
  signal.removeEventListener('abort', watch.listener);
}
