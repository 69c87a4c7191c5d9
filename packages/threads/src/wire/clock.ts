const clock = performance;

/** Milliseconds on this thread's monotonic clock. */
export const now: () => number = clock.now.bind(clock);

/** Where this thread's `now()` has its zero, on a clock that all threads and processes share. */
export function clockOrigin(): number {
  // The first call of each is slow, which would skew the difference.
  process.hrtime.bigint();
  now();
  return Number(process.hrtime.bigint()) / 1e6 - now();
}
