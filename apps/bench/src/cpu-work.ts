import { burn } from './workers/tasks.js';

const SEEDS = 65_536;

export function jobFor(steps: number, index: number): number {
  return steps * SEEDS + (index % SEEDS);
}

/**
 * Gives what `burn` must return, without doing its work again. The generator is linear, so any number of
 * steps comes to one multiplication and one addition, which two real runs reveal.
 */
export function shortcut(steps: number): (index: number) => number {
  const offset = burn(jobFor(steps, 0));
  const factor = burn(jobFor(steps, 1)) - offset;
  return (index) => (Math.imul(index % SEEDS, factor) + offset) | 0;
}

/** Steps of `burn` in a microsecond. The fastest trial counts: noise only ever slows one down. */
export function calibrate(): number {
  const steps = 1_000_000;
  let fastestMs = Infinity;
  const results = new Set<number>();
  for (let trial = 0; trial < 100; trial++) {
    const began = performance.now();
    results.add(burn(jobFor(steps, trial)));
    fastestMs = Math.min(fastestMs, performance.now() - began);
  }
  // Using the results keeps the compiler from dropping the work.
  if (results.size !== 100) throw new Error('The calibration task gave one result for two seeds');
  return steps / (fastestMs * 1000);
}
