import { badType } from '@threadmill/core/internal';
import { checkRegistry } from './check-registry.js';
import { labelsOf, metricFamilies, type MetricFamily, type Series } from './metric-families.js';
import type { PoolRegistry } from './pool-registry.js';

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
      series,
      instrument: (bySuffix[series.suffix] ??= instrumentFor(meter, family, series)),
    }));
  });
  const instruments = [...new Set(feeds.map(({ instrument }) => instrument))];
  const observe: Observe<Instrument> = (result) => {
    for (const pool of registry.snapshot()) {
      for (const { series, instrument } of feeds) {
        result.observe(instrument, series.read(pool), labelsOf(series, pool));
      }
    }
  };
  meter.addBatchObservableCallback(observe, instruments);
  return () => meter.removeBatchObservableCallback(observe, instruments);
}
