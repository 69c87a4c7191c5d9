import { element } from '@threadmill/charts';
import type { PoolAlarm, PoolChangeRecord } from '@threadmill/metrics';
import type { DashboardPool } from '../src/dashboard-state.js';
import { redraw } from './redraw.js';

/** A titled, scrolling list. */
export class ListCard<T> {
  readonly element: HTMLElement;
  readonly #note = element('small');
  readonly #list = element('ul', { class: 'rows', tabindex: '0' });
  readonly #draw: (items: readonly T[]) => HTMLElement[];

  constructor(title: string, whenEmpty: string, drawRow: (item: T) => HTMLElement) {
    const heading = element('h2', {}, title, this.#note);
    this.element = element('section', { class: 'card', 'aria-label': title }, heading, this.#list);
    this.#draw = (items) =>
      items.length > 0 ? items.map(drawRow) : [element('li', {}, element('small', {}, whenEmpty))];
  }

  update(items: readonly T[], note = ''): void {
    this.#note.textContent = note;
    redraw(this.#list, items, this.#draw);
  }
}

function row(tone: string, lines: string[], aside: string): HTMLElement {
  const text = element('div', {}, ...lines.map((line) => element('p', {}, line)));
  return element('li', { class: `dot ${tone}` }, text, element('small', {}, aside));
}

function when(time: number): string {
  const date = new Date(time);
  if (date.toDateString() === new Date().toDateString()) return date.toLocaleTimeString('en-GB');
  return date.toLocaleString('en-GB', { day: 'numeric', month: 'short', hour: '2-digit', minute: '2-digit' });
}

export function threadRow({ name, state, task }: DashboardPool['threads'][number]): HTMLElement {
  return row({ starting: 'amber', idle: 'muted', running: 'blue' }[state], [name], task || state);
}

export function alarmRow({ state, message, time }: PoolAlarm): HTMLElement {
  // The view is of one pool, so its name would only repeat.
  const text = message.replace(/^Pool "(?:[^"\\]|\\.)*" (?:has )?(.)/, (_all, first: string) =>
    first.toUpperCase(),
  );
  return row(state === 'firing' ? 'red' : 'green', [text], when(time));
}

const SETTINGS: Record<string, string> = {
  corePoolSize: 'Core size',
  maximumPoolSize: 'Maximum size',
  queueCapacity: 'Queue capacity',
  keepAliveMs: 'Keep-alive (ms)',
  allowCoreThreadTimeOut: 'Core threads time out',
  rejectionPolicy: 'Policy',
};

export function changeRow({ previous, current, time }: PoolChangeRecord): HTMLElement {
  const names = Object.keys(current) as (keyof typeof current)[];
  const lines = names.map((name) => `${SETTINGS[name]} ${previous[name] ?? '∞'} → ${current[name] ?? '∞'}`);
  return row('violet', lines, when(time));
}
