import uPlot from 'uplot';
import { element } from './element.js';
import { formatCount } from './format.js';

export interface ChartSeries {
  readonly label: string;
  /** One of the theme's colours. */
  readonly color: 'blue' | 'green' | 'amber' | 'red' | 'violet' | 'muted';
  /** `'limit'` is a dashed, stepped line. The default is `'line'`. */
  readonly style?: 'line' | 'area' | 'limit';
}

export interface LiveChartOptions {
  readonly title: string;
  /** Shown beside the title. */
  readonly unit?: string;
  readonly series: readonly ChartSeries[];
  /** The default is `formatCount`. */
  readonly format?: (value: number) => string;
  /** Puts the ticks on whole numbers. */
  readonly whole?: boolean;
  /** How much history shows. The default is 60,000. */
  readonly spanMs?: number;
}

const WHOLE_STEPS = Array.from({ length: 36 }, (_, at) => [1, 2, 5][at % 3]! * 10 ** Math.floor(at / 3));
const FONT = '11px system-ui, sans-serif';

/** Read at each draw, so a change of colour scheme shows with the next point. */
function themeColor(name: string): () => string {
  return () => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

function plotSeries({ color, style }: ChartSeries): uPlot.Series {
  const line = { stroke: themeColor(color), width: 2, points: { show: false } };
  if (style === 'area')
    return { ...line, fill: () => `color-mix(in srgb, ${line.stroke()} 14%, transparent)` };
  if (style === 'limit')
    return { ...line, width: 1.5, dash: [5, 5], paths: uPlot.paths.stepped!({ align: 1 }) };
  return line;
}

/** A card with a scrolling chart, whose legend shows the newest values, or those under the pointer. */
export class LiveChart {
  /** Attach it anywhere, at any time. The chart takes its size from it. */
  readonly element: HTMLElement;
  readonly #plot: uPlot;
  readonly #resizes: ResizeObserver;
  readonly #format: (value: number) => string;
  readonly #spanMs: number;
  readonly #times: number[] = [];
  readonly #columns: { values: (number | null)[]; legend: HTMLElement }[];

  constructor({ title, unit = '', series, format = formatCount, whole, spanMs = 60_000 }: LiveChartOptions) {
    this.#format = format;
    this.#spanMs = spanMs;
    this.#columns = series.map(() => ({ values: [], legend: element('b', {}, '–') }));
    const keys = series.map(({ label, color, style = 'line' }, index) =>
      element('li', { class: `${color} ${style}` }, `${label} `, this.#columns[index]!.legend),
    );
    const frame = element('div', { class: 'plot', role: 'img', 'aria-label': `Chart: ${title}` });
    this.element = element(
      'section',
      { class: 'card chart' },
      element('h2', {}, title, element('small', {}, unit)),
      element('ul', { class: 'legend' }, ...keys),
      frame,
    );

    const axis = { font: FONT, stroke: themeColor('muted'), ticks: { show: false } };
    const options: uPlot.Options = {
      width: 300,
      height: 140,
      padding: [8, 12, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
      scales: {
        x: { time: false, range: () => [-spanMs / 1000, 0] },
        y: { range: (_plot, _min, max) => [0, Math.max(max * 1.12, whole ? 1 : 0) || 1] },
      },
      axes: [
        {
          ...axis,
          size: 26,
          gap: 8,
          space: 64,
          incrs: [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600],
          grid: { show: false },
          values: (_plot, ticks) => ticks.map((tick) => (tick === 0 ? 'now' : `−${-tick} s`)),
        },
        {
          ...axis,
          size: 56,
          space: 26,
          ...(whole && { incrs: WHOLE_STEPS }),
          grid: { stroke: themeColor('line'), width: 1 },
          values: (_plot, ticks) => ticks.map(format),
        },
      ],
      series: [{}, ...series.map(plotSeries)],
      hooks: { setCursor: [(plot) => this.#showLegend(plot.cursor.idx)] },
    };
    this.#plot = new uPlot(options, this.#data(), frame);
    this.#resizes = new ResizeObserver(() => {
      if (frame.clientWidth > 0) this.#plot.setSize({ width: frame.clientWidth, height: frame.clientHeight });
    });
    this.#resizes.observe(frame);
  }

  /** One value for each series; `null` leaves a gap. Times are on any one clock, and must rise. */
  push(timeMs: number, values: readonly (number | null)[]): void {
    this.#times.push(timeMs);
    this.#columns.forEach((column, index) => column.values.push(values[index] ?? null));
    // One point beyond the edge stays, so that the line reaches it.
    const stale = Math.max(0, this.#times.findIndex((time) => time > timeMs - this.#spanMs) - 1);
    for (const list of [this.#times, ...this.#columns.map(({ values }) => values)]) list.splice(0, stale);
    this.#plot.setData(this.#data());
    this.#showLegend(this.#plot.cursor.idx);
  }

  destroy(): void {
    this.#resizes.disconnect();
    this.#plot.destroy();
    this.element.remove();
  }

  #data(): uPlot.AlignedData {
    const now = this.#times.at(-1) ?? 0;
    return [this.#times.map((time) => (time - now) / 1000), ...this.#columns.map(({ values }) => values)];
  }

  #showLegend(index: number | null | undefined): void {
    for (const { values, legend } of this.#columns) {
      const value = values.at(index ?? -1);
      legend.textContent = typeof value === 'number' ? this.#format(value) : '–';
    }
  }
}
