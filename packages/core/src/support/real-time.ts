// Clocks and timers for the pool's own machinery. A test's fake timers do not reach them, whether those were
// installed before this module was loaded or after.
import { builtin } from './host.js';

interface Timeout {
  ref?(): unknown;
  unref?(): unknown;
}

export interface Clock {
  now(): number;
  set(callback: () => void, delayMs: number): Timeout;
  clear(timeout: Timeout | undefined): void;
}

const performance = builtin('perf_hooks')?.performance ?? globalThis.performance;
const timers = builtin('timers') ?? globalThis;

/** Milliseconds on this thread's monotonic clock. A fake `now` is put on the object, not on its prototype. */
export const now: () => number = (Object.getPrototypeOf(performance).now ?? performance.now).bind(
  performance,
);

/** The wall-clock time at which `now()` was 0. */
export const timeOrigin: number = performance.timeOrigin;

/** Every library's fakes either lose the function's name or carry their clock. */
function genuine<F extends CallableFunction>(fn: F | undefined, name: string): F | undefined {
  return fn?.name === name && !('clock' in fn) ? fn : undefined;
}

/** For when the host's timers are already fake: a timed wait on memory, and a port to hold the process. */
class SpareTimeout implements Timeout {
  readonly #word = new Int32Array(new SharedArrayBuffer(4));
  readonly #port = new (builtin('worker_threads')!.MessageChannel)().port1;

  constructor(callback: () => void, delayMs: number) {
    this.ref();
    const wait = Atomics.waitAsync(this.#word, 0, 0, Math.max(1, delayMs)).value as Promise<string>;
    void wait.then(() => {
      this.#port.close();
      if (this.#word[0] === 0) callback();
    });
  }

  ref(): void {
    this.#port.ref();
  }

  unref(): void {
    this.#port.unref();
  }

  clear(): void {
    this.#word[0] = 1;
    Atomics.notify(this.#word, 0);
  }
}

function findClock(): Clock {
  const { setTimeout, clearTimeout } = timers;
  if (genuine(setTimeout, 'setTimeout') || !builtin('worker_threads')) {
    return {
      now,
      set: (callback, ms) => setTimeout(callback, ms),
      clear: (timeout) => clearTimeout(timeout as never),
    };
  }
  return {
    now,
    set: (callback, ms) => new SpareTimeout(callback, ms),
    clear: (timeout) => (timeout as SpareTimeout | undefined)?.clear(),
  };
}

export const realClock: Clock = findClock();

/** A browser delays nested timers by 4 ms, and those of a hidden page by a second. It does not delay messages. */
function turnByMessage(): (callback: () => void) => void {
  const waiting: (() => void)[] = [];
  let channel: InstanceType<typeof MessageChannel> | undefined;
  return (callback) => {
    if (!channel) {
      channel = new MessageChannel();
      Object.assign(channel.port1, { onmessage: () => waiting.shift()!() });
    }
    waiting.push(callback);
    channel.port2.postMessage(0);
  };
}

/** Calls back once the event loop has had a turn. */
export const nextTurn: (callback: () => void) => unknown =
  builtin('timers') || typeof MessageChannel !== 'function'
    ? (genuine(timers.setImmediate, 'setImmediate') ?? ((callback) => realClock.set(callback, 0)))
    : turnByMessage();

const resolved = (async () => {})();

/** Calls back in a microtask. */
export function soon(callback: () => void): void {
  void resolved.then(callback);
}
