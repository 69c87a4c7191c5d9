import { element, PoolCharts } from '@threadmill/charts';
import type { DashboardPool, DashboardState } from '../src/dashboard-state.js';
import { alarmRow, changeRow, ListCard, threadRow } from './list-card.js';
import { poolTiles } from './pool-tiles.js';
import { redraw } from './redraw.js';
import { RetuneForm } from './retune-form.js';

const ALARM_NAMES = {
  activity: 'threads busy',
  queueFill: 'queue filling',
  rejections: 'rejections',
  timeouts: 'timeouts',
};

/** Everything that the page shows of one pool. */
export class PoolView {
  readonly element: HTMLElement;
  readonly #facts = element('small');
  readonly #status = element('div', { class: 'status', role: 'status', 'aria-label': 'Health' });
  readonly #tiles = element('dl', { class: 'tiles' });
  readonly #charts: PoolCharts;
  readonly #form: RetuneForm;
  readonly #threads = new ListCard('Thread states', 'No threads are alive.', threadRow);
  readonly #alarms = new ListCard('Alarms', 'No alarm has fired.', alarmRow);
  readonly #changes = new ListCard('Recent changes', 'Nothing has been changed.', changeRow);

  constructor({ name, concurrency }: DashboardPool) {
    this.#charts = new PoolCharts({ concurrent: concurrency !== undefined });
    this.#form = new RetuneForm(name);
    const panels = [this.#form, this.#threads, this.#alarms, this.#changes].map((panel) => panel.element);
    this.element = element(
      'div',
      { class: 'pool' },
      element('div', { class: 'heading' }, element('h1', {}, name), this.#facts, this.#status),
      this.#tiles,
      this.#charts.element,
      element('div', { class: 'panels' }, ...panels),
    );
  }

  update(pool: DashboardPool, state: DashboardState): void {
    const own = (entry: { pool: string }): boolean => entry.pool === pool.name;
    const several = pool.concurrency ? ` · up to ${pool.concurrency} tasks a thread` : '';
    const names = several ? { ...ALARM_NAMES, activity: 'tasks near the limit' } : ALARM_NAMES;
    this.#facts.textContent = `${pool.state} · ${pool.queueType}${several}`;
    const firing = pool.alarms.map(({ kind }) => `Alarm: ${names[kind]}`);
    redraw(this.#status, firing, () =>
      firing.length === 0
        ? [element('span', { class: 'pill green' }, 'No alarms')]
        : firing.map((text) => element('span', { class: 'pill red' }, text)),
    );
    redraw(this.#tiles, pool, poolTiles);
    this.#charts.push(state.time, pool);
    this.#form.update(pool, state);
    const more = pool.poolSize > pool.threads.length;
    this.#threads.update(pool.threads, more ? `first ${pool.threads.length} of ${pool.poolSize}` : '');
    this.#alarms.update(state.alarms.filter(own).reverse());
    this.#changes.update(state.changes.filter(own).reverse());
  }

  destroy(): void {
    this.#charts.destroy();
    this.element.remove();
  }
}
