export { element } from './element.js';
export { formatCount, formatMs } from './format.js';
export { LiveChart, type ChartSeries, type LiveChartOptions } from './live-chart.js';
export { PoolCharts, type PoolSample } from './pool-charts.js';
