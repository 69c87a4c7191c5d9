import { badType } from '@threadmill/core/internal';
import { checkRegistry } from './check-registry.js';
import { labelsOf, metricFamilies, poolsIn, type MetricFamily, type Series } from './metric-families.js';
import type { PoolRegistry } from './pool-registry.js';
import type { PoolSnapshot } from './pool-snapshot.js';

type Observe<Instrument> = (result: {
  observe(instrument: Instrument, value: number, attributes: Record<string, string>): void;
}) => void;

/** What is used of OpenTelemetry's `Meter`, so that the library need not be installed. */
interface OpenTelemetryMeter<Instrument> {
  createObservableCounter(name: string, options: { description: string }): Instrument;
  createObservableUpDownCounter(name: string, options: { description: string }): Instrument;
  createObservableGauge(name: string, options: { description: string }): Instrument;
  addBatchObservableCallback(callback: Observe<Instrument>, instruments: Instrument[]): void;
  removeBatchObservableCallback(callback: Observe<Instrument>, instruments: Instrument[]): void;
}

/** Named and typed so that a Prometheus exporter gives back the names of `toPrometheus()`. */
function instrumentFor<I>(meter: OpenTelemetryMeter<I>, family: MetricFamily, { suffix }: Series): I {
  const name = (family.name.replace(/_total$/, '') + suffix).replaceAll('_', '.');
  const options = { description: family.help };
  if (family.type === 'counter') return meter.createObservableCounter(name, options);
  // A monotonic counter would come out as `_sum_total`.
  if (suffix) return meter.createObservableUpDownCounter(name, options);
  return meter.createObservableGauge(name, options);
}

/** Reports the pools' metrics through a `Meter`, at each collection and not once a task. Returns the undo. */
export function exportToOpenTelemetry<Instrument>(
  registry: PoolRegistry,
  meter: OpenTelemetryMeter<Instrument>,
): () => void {
  checkRegistry(registry);
  if (typeof meter?.addBatchObservableCallback !== 'function') {
    throw badType('meter', 'an OpenTelemetry Meter', meter);
  }
  const feeds = metricFamilies().flatMap((family) => {
    const bySuffix: Partial<Record<Series['suffix'], Instrument>> = {};
    return family.series.map((series) => ({
      family,
      series,
      instrument: (bySuffix[series.suffix] ??= instrumentFor(meter, family, series)),
    }));
  });
  const instruments = [...new Set(feeds.map(({ instrument }) => instrument))];
  let reported: readonly PoolSnapshot[] = [];
  let undone = false;
  const detach = (): void => meter.removeBatchObservableCallback(observe, instruments);
  const observe: Observe<Instrument> = (result) => {
    const pools = undone ? [] : registry.snapshot();
    for (const { family, series, instrument } of feeds) {
      const members = poolsIn(family, pools);
      for (const pool of members) result.observe(instrument, series.read(pool), labelsOf(series, pool));
      if (family.type === 'counter' || series.suffix) continue;
      // The SDK repeats a series' last value for ever, so the gauges of a pool that has gone must end on 0.
      const names = new Set(members.map(({ name }) => name));
      for (const pool of poolsIn(family, reported)) {
        if (!names.has(pool.name)) result.observe(instrument, 0, labelsOf(series, pool));
      }
    }
    reported = pools;
    // Not now: the SDK is walking its list of callbacks, and would skip the next.
    if (undone) queueMicrotask(detach);
  };
  meter.addBatchObservableCallback(observe, instruments);
  return () => {
    undone = true;
    if (reported.length === 0) detach();
  };
}
