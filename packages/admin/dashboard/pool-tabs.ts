import { element } from '@threadmill/charts';
import type { DashboardPool, DashboardState } from '../src/dashboard-state.js';
import { PoolView } from './pool-view.js';

/** A button for each pool, and the view of the chosen one. The others keep their history meanwhile. */
export class PoolTabs {
  readonly #bar: HTMLElement;
  readonly #stage: HTMLElement;
  readonly #tabs = new Map<string, { button: HTMLButtonElement; view: PoolView }>();
  #chosen: string | undefined;

  constructor(bar: HTMLElement, stage: HTMLElement) {
    this.#bar = bar;
    this.#stage = stage;
  }

  update(state: DashboardState): void {
    const names = new Set(state.pools.map(({ name }) => name));
    for (const name of this.#tabs.keys()) if (!names.has(name)) this.#remove(name);
    for (const pool of state.pools) {
      const { button, view } = this.#tabs.get(pool.name) ?? this.#add(pool);
      const alarmed = pool.alarms.length > 0;
      button.className = `dot ${alarmed ? 'red' : 'green'}`;
      button.title = alarmed ? 'An alarm is firing' : 'No alarm is firing';
      view.update(pool, state);
    }
    if (this.#chosen === undefined || !names.has(this.#chosen)) this.#choose(state.pools[0]?.name);
  }

  clear(): void {
    for (const name of this.#tabs.keys()) this.#remove(name);
    this.#chosen = undefined;
  }

  #add(pool: DashboardPool): { button: HTMLButtonElement; view: PoolView } {
    const { name } = pool;
    const button = element('button', { 'aria-pressed': 'false' }, element('span', {}, name));
    button.addEventListener('click', () => this.#choose(name));
    this.#bar.append(button);
    const tab = { button, view: new PoolView(pool) };
    this.#tabs.set(name, tab);
    return tab;
  }

  #remove(name: string): void {
    this.#tabs.get(name)?.button.remove();
    this.#tabs.get(name)?.view.destroy();
    this.#tabs.delete(name);
  }

  #choose(chosen: string | undefined): void {
    this.#chosen = chosen;
    for (const [name, { button, view }] of this.#tabs) {
      button.setAttribute('aria-pressed', String(name === chosen));
      if (name === chosen) this.#stage.replaceChildren(view.element);
    }
  }
}
