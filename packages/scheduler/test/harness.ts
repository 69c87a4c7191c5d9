// Through the facade's build, since this package depends on no queue, policy or thread factory.
import { onTestFinished, vi } from 'vitest';
import { eventLoop, ScheduledThreadPoolExecutor } from '../../threadmill/dist/index.js';

export * from '../../threadmill/dist/index.js';

/** One event-loop thread, unless the options say otherwise. It is stopped when the test ends. */
export function scheduler(options = {}) {
  const pool = new ScheduledThreadPoolExecutor({ corePoolSize: 1, threadFactory: eventLoop(), ...options });
  onTestFinished(() => void pool.shutdownNow());
  return pool;
}

export function gate() {
  let open;
  const passed = new Promise((resolve) => (open = resolve));
  return { open, passed };
}

const turn = () => new Promise((resolve) => setImmediate(resolve));
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Puts timeouts and both clocks in the test's hands. Returns the function that moves time on. */
export function virtualTime() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'] });
  onTestFinished(() => vi.useRealTimers());
  const settle = async () => {
    for (let i = 0; i < 4; i++) await turn();
  };
  return async (ms, stepMs = 10) => {
    await settle();
    for (let left = ms; left > 0; left -= stepMs) {
      vi.advanceTimersByTime(Math.min(left, stepMs));
      await settle();
    }
  };
}
