import { PrometheusSerializer } from '@opentelemetry/exporter-prometheus';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { AggregatorRegistry, Counter, Registry } from 'prom-client';
import { expect, test } from 'vitest';
import { eventLoop, exportToOpenTelemetry, exportToPromClient, poolOf, PoolRegistry } from './pools.js';

const samples = (text) =>
  text
    .split('\n')
    .filter((line) => line.startsWith('executor_'))
    .map((line) => line.replace(/,otel_scope_\w+="[^"]*"/g, ''))
    // OpenTelemetry's SDK rebuilds a sum from its differences, which can change the last bit.
    .map((line) =>
      /_sum\{/.test(line) ? line.replace(/\S+$/, (sum) => `${Math.fround(Number(sum))}`) : line,
    )
    .sort();

async function use(registry, name = 'work') {
  const pool = registry.add(poolOf({ name, threadFactory: eventLoop() }));
  await pool.submit(() => 1);
  return pool;
}

test.each([Registry.PROMETHEUS_CONTENT_TYPE, Registry.OPENMETRICS_CONTENT_TYPE])(
  'prom-client gives the same samples as toPrometheus(), as pools come and go, in %s',
  async (contentType) => {
    const registry = new PoolRegistry();
    const target = new Registry(contentType);
    new Counter({ name: 'own_total', help: 'own', registers: [target] }).inc();
    const stop = exportToPromClient(registry, target);
    const first = await use(registry);
    await use(registry, 'odd "\n\\');
    expect(samples(await target.metrics())).toEqual(samples(registry.toPrometheus()));
    await first.close();
    target.resetMetrics();
    expect(samples(await target.metrics())).toEqual(samples(registry.toPrometheus()));
    stop();
    expect(target.getMetricsAsArray()).toHaveLength(1);
  },
);

test("prom-client's default labels and cluster sums apply", async () => {
  const registry = new PoolRegistry();
  const target = new Registry();
  target.setDefaultLabels({ app: 'shop' });
  exportToPromClient(registry, target);
  await use(registry);
  const workers = [await target.getMetricsAsJSON(), await target.getMetricsAsJSON()];
  expect(await AggregatorRegistry.aggregate(workers).metrics()).toContain(
    'executor_completed_tasks_total{name="work",app="shop"} 2',
  );
});

test('a clash of names in prom-client registers nothing', () => {
  const target = new Registry();
  new Counter({ name: 'executor_failed_tasks_total', help: 'own', registers: [target] });
  expect(() => exportToPromClient(new PoolRegistry(), target)).toThrow(/executor_failed_tasks_total/);
  expect(target.getMetricsAsArray()).toHaveLength(1);
});

function scrapedReader() {
  const reader = new (class extends MetricReader {
    async onForceFlush() {}
    async onShutdown() {}
  })();
  const scrape = async () => {
    const { resourceMetrics, errors } = await reader.collect();
    expect(errors).toEqual([]);
    return samples(new PrometheusSerializer().serialize(resourceMetrics));
  };
  return { reader, scrape };
}

test("OpenTelemetry's Prometheus exporter gives the same samples as toPrometheus(), until stopped", async () => {
  const { reader, scrape } = scrapedReader();
  const registry = new PoolRegistry();
  const stop = exportToOpenTelemetry(registry, new MeterProvider({ readers: [reader] }).getMeter('test'));
  const pool = await use(registry);
  expect(await scrape()).toEqual(samples(registry.toPrometheus()));
  await pool.submit(() => 2);
  expect(await scrape()).toEqual(samples(registry.toPrometheus()));
  stop();
  await pool.submit(() => 3);
  expect(await scrape()).not.toContain('executor_completed_tasks_total{name="work"} 3');
});

test.each([
  ['its pool has closed', ({ pool }) => pool.close()],
  ['its pool was removed', ({ pool, registry }) => registry.remove(pool)],
  ['the export was undone', ({ stop }) => stop()],
])(
  'each OpenTelemetry reader sees a gauge at 0 once %s, and counters keep their values',
  async (_, leave) => {
    const readers = [scrapedReader(), scrapedReader()];
    const registry = new PoolRegistry();
    const meter = new MeterProvider({ readers: readers.map(({ reader }) => reader) }).getMeter('test');
    const stop = exportToOpenTelemetry(registry, meter);
    const pool = await use(registry);
    const before = await readers[0].scrape();
    expect(before).toContain('executor_pool_size_threads{name="work"} 1');

    await leave({ pool, registry, stop });
    const after = before.map((line) =>
      /_(total|sum|count)\{/.test(line) ? line : line.replace(/\S+$/, '0'),
    );
    for (const { scrape } of [...readers, ...readers]) expect(await scrape()).toEqual(after);
  },
);

test('an export that takes the place of an undone one on the same meter is true at once', async () => {
  const { reader, scrape } = scrapedReader();
  const registry = new PoolRegistry();
  const meter = new MeterProvider({ readers: [reader] }).getMeter('test');
  const stop = exportToOpenTelemetry(registry, meter);
  const pool = await use(registry);
  await scrape();
  stop();
  exportToOpenTelemetry(registry, meter);
  await pool.submit(() => 2);
  expect(await scrape()).toEqual(samples(registry.toPrometheus()));
});

test('arguments of the wrong kind are refused by name', () => {
  expect(() => exportToPromClient(new Registry(), new PoolRegistry())).toThrow(
    /registry must be a PoolRegistry/,
  );
  expect(() => exportToPromClient(new PoolRegistry(), {})).toThrow(/prom-client Registry/);
  expect(() => exportToOpenTelemetry(new PoolRegistry(), new MeterProvider())).toThrow(/MeterProvider/);
});
