/** Milliseconds. Every figure is 0 while it has nothing to describe. */
export interface DurationSummary {
  /** `count`, `total` and `mean` cover the whole time since the pool was added. */
  readonly count: number;
  readonly total: number;
  readonly mean: number;
  /** The percentiles, which are within 2%, and `max` cover the last `windowMs`. */
  readonly p50: number;
  readonly p95: number;
  readonly p99: number;
  readonly max: number;
}

// A bucket is a float's exponent and the first bits of its mantissa: a logarithm for the price of a shift.
const STEP_BITS = 5;
const SHIFT = 23 - STEP_BITS;
/** From 2^-14 ms (61 ns) to 2^28 ms (3 days). The outer buckets take whatever lies beyond. */
const LOWEST = (127 - 14) << STEP_BITS;
const BUCKETS = 42 << STEP_BITS;
const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);

/** The window slides in this many steps. One more slice is kept, so a whole window is always covered. */
export const WINDOW_STEPS = 5;

function middleOf(bucket: number): number {
  bits[0] = ((bucket + LOWEST) << SHIFT) | (1 << (SHIFT - 1));
  return bucket === 0 ? 0 : float[0]!;
}

class Slice {
  readonly buckets = new Float64Array(BUCKETS);
  count = 0;
  total = 0;
  max = 0;
}

/** Durations in fixed memory. `record` runs once a task, so it allocates nothing and reads no clock. */
export class DurationHistogram {
  #current = new Slice();
  /** Oldest first, and ending with the current one. */
  readonly #slices = [this.#current];
  #expiredCount = 0;
  #expiredTotal = 0;

  record(ms: number): void {
    const slice = this.#current;
    float[0] = ms;
    const bucket = (bits[0]! >> SHIFT) - LOWEST;
    slice.buckets[bucket < 0 ? 0 : bucket < BUCKETS ? bucket : BUCKETS - 1]!++;
    slice.count++;
    slice.total += ms;
    if (ms > slice.max) slice.max = ms;
  }

  /** Moves the window on by one step. */
  slide(): void {
    this.#slices.push((this.#current = new Slice()));
    if (this.#slices.length <= WINDOW_STEPS + 1) return;
    const expired = this.#slices.shift()!;
    this.#expiredCount += expired.count;
    this.#expiredTotal += expired.total;
  }

  summary(): DurationSummary {
    const slices = this.#slices.filter((slice) => slice.count > 0);
    const recent = slices.reduce((sum, slice) => sum + slice.count, 0);
    const count = this.#expiredCount + recent;
    // Summed in the order of expiry, so that rounding never makes the total fall.
    const total = slices.reduce((sum, slice) => sum + slice.total, this.#expiredTotal);
    const max = Math.max(0, ...slices.map((slice) => slice.max));

    let bucket = -1;
    let seen = 0;
    // Each call goes on from where the last one stopped.
    const percentile = (percent: number): number => {
      const rank = Math.ceil((recent * percent) / 100);
      if (rank === recent) return max;
      while (seen < rank) {
        bucket++;
        for (const slice of slices) seen += slice.buckets[bucket]!;
      }
      return Math.min(middleOf(bucket), max);
    };
    const mean = count === 0 ? 0 : total / count;
    return { count, total, mean, p50: percentile(50), p95: percentile(95), p99: percentile(99), max };
  }
}
