import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DurationHistogram, WINDOW_STEPS } from '../src/duration-histogram.js';

function histogramOf(values) {
  const histogram = new DurationHistogram();
  for (const value of values) histogram.record(value);
  return histogram;
}

test('every figure is 0 before the first duration', () => {
  expect(histogramOf([]).summary()).toEqual({ count: 0, total: 0, mean: 0, p50: 0, p95: 0, p99: 0, max: 0 });
});

test('percentiles are within 2% of the true ones, from 100 ns to a day', () => {
  const duration = fc.integer({ min: -4_000, max: 7_900 }).map((power) => 10 ** (power / 1000));
  const durations = fc.array(duration, { minLength: 1, maxLength: 400, size: 'max' });
  const property = fc.property(durations, (values) => {
    const summary = histogramOf(values).summary();
    const sorted = values.toSorted((a, b) => a - b);
    for (const percent of [50, 95, 99]) {
      const exact = sorted[Math.ceil((sorted.length * percent) / 100) - 1];
      expect(Math.abs(summary[`p${percent}`] / exact - 1)).toBeLessThan(0.02);
    }
    expect(summary.max).toBe(sorted.at(-1));
    expect(summary.mean).toBe(values.reduce((sum, value) => sum + value) / values.length);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('durations beyond either end are counted', () => {
  expect(histogramOf([0, -0, 1e-12, 1e15]).summary()).toMatchObject({ count: 4, p50: 0, p99: 1e15 });
});

test('percentiles forget a duration after a whole window, and totals never do', () => {
  const histogram = histogramOf([1_000]);
  for (let step = 0; step < WINDOW_STEPS; step++) histogram.slide();
  histogram.record(2);
  expect(histogram.summary().max).toBe(1_000);
  histogram.slide();
  expect(histogram.summary()).toEqual({ count: 2, total: 1_002, mean: 501, p50: 2, p95: 2, p99: 2, max: 2 });
});
