import { badType } from '@threadmill/core/internal';
import { checkRegistry } from './check-registry.js';
import { labelsOf, metricFamilies, poolsIn } from './metric-families.js';
import type { PoolRegistry } from './pool-registry.js';
import type { PoolSnapshot } from './pool-snapshot.js';

/** What is used of prom-client's `Registry`, so that the library need not be installed. */
interface PromClientRegistry {
  registerMetric(metric: never): void;
  getSingleMetric(name: string): unknown;
  removeSingleMetric(name: string): void;
}

/** Adds the pools' metrics to a prom-client registry, to be read at each scrape. Returns the undo. */
export function exportToPromClient(registry: PoolRegistry, target: PromClientRegistry): () => void {
  checkRegistry(registry);
  if (typeof target?.registerMetric !== 'function') throw badType('target', 'a prom-client Registry', target);
  const families = metricFamilies();
  const taken = families.find(({ name }) => target.getSingleMetric(name) !== undefined);
  if (taken) throw new RangeError(`The prom-client registry already has a metric named ${taken.name}`);

  // A scrape asks every metric in one go. They share a snapshot, so their figures agree.
  let shared: PoolSnapshot[] | undefined;
  const pools = (): PoolSnapshot[] => {
    if (!shared) queueMicrotask(() => (shared = undefined));
    return (shared ??= registry.snapshot());
  };

  // prom-client's own Summary cannot be given ready-made quantiles, so these stand in for its classes.
  const metrics = families.map((family) => {
    const { name, type, help, series } = family;
    const metric = {
      name,
      type,
      help,
      aggregator: name.endsWith('_max') ? 'max' : 'sum',
      reset: () => {},
      // In OpenMetrics mode the registry renames a counter, so the name is read back.
      get: async () => ({
        name: metric.name,
        type,
        help,
        aggregator: metric.aggregator,
        values: poolsIn(family, pools()).flatMap((pool) =>
          series.map((one) => ({
            ...(one.suffix && { metricName: name + one.suffix }),
            labels: labelsOf(one, pool),
            value: one.read(pool),
          })),
        ),
      }),
    };
    target.registerMetric(metric as never);
    return { name, metric };
  });
  return () => {
    for (const { name, metric } of metrics) {
      if (target.getSingleMetric(name) === metric) target.removeSingleMetric(name);
    }
  };
}
