import { element } from '@threadmill/charts';
import type { DashboardPool, DashboardState } from '../src/dashboard-state.js';
import { postChange } from './api.js';

const FIELDS = [
  { name: 'corePoolSize', stat: 'corePoolSize', label: 'Core size', min: '0' },
  { name: 'maximumPoolSize', stat: 'maximumPoolSize', label: 'Maximum size', min: '1' },
  { name: 'queueCapacity', stat: 'queueCapacity', label: 'Queue capacity', min: '0', endless: 'unbounded' },
  { name: 'keepAliveTime', stat: 'keepAliveMs', label: 'Keep-alive (ms)', min: '0', endless: 'forever' },
] as const;

function ceilingsOf({ poolSizeCeiling, queueCapacityCeiling }: DashboardState): string {
  const bound = (value: number): string => (Number.isFinite(value) ? value.toLocaleString('en') : '∞');
  return `Up to ${bound(poolSizeCeiling)} threads and a queue of ${bound(queueCapacityCeiling)}`;
}

/** A field follows the pool until it is edited. Only edits are sent, so none undoes another's change. */
export class RetuneForm {
  readonly element: HTMLElement;
  readonly #poolName: string;
  readonly #fields = FIELDS.map((field) => ({
    ...field,
    input: element('input', { name: field.name, type: 'number', min: field.min, step: 'any' }),
  }));
  readonly #edited = new Set<HTMLInputElement>();
  readonly #fieldset: HTMLFieldSetElement;
  readonly #hint = element('small');
  readonly #outcome = element('p', { role: 'status', class: 'outcome' });

  constructor(poolName: string) {
    this.#poolName = poolName;
    const labels = this.#fields.map(({ label, input }) => element('label', {}, label, input));
    const actions = element(
      'div',
      { class: 'actions' },
      element('button', { class: 'primary' }, 'Apply'),
      this.#hint,
    );
    this.#fieldset = element('fieldset', {}, ...labels, actions);
    const heading = element('h2', {}, 'Retune');
    this.element = element(
      'form',
      { class: 'card', 'aria-label': 'Retune' },
      heading,
      this.#fieldset,
      this.#outcome,
    );
    this.element.addEventListener('input', ({ target }) => {
      this.#edited.add(target as HTMLInputElement);
      this.#outcome.textContent = '';
    });
    this.element.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.#submit();
    });
  }

  update(pool: DashboardPool, state: DashboardState): void {
    this.#fieldset.disabled = !state.writable;
    this.#hint.textContent = state.writable ? ceilingsOf(state) : 'Read-only: the server has no token.';
    for (const field of this.#fields) {
      const { input, stat } = field;
      const endless = !Number.isFinite(pool[stat]);
      input.placeholder = endless && 'endless' in field ? field.endless : String(pool[stat]);
      const value = endless ? '' : String(pool[stat]);
      if (!this.#edited.has(input) && input.value !== value) input.value = value;
    }
  }

  async #submit(): Promise<void> {
    const sent = [...this.#edited].map((input) => ({ input, text: input.value }));
    const values = sent
      .filter(({ text }) => text !== '')
      .map(({ input, text }) => [input.name, Number(text)]);
    try {
      if (values.length > 0) await postChange(this.#poolName, Object.fromEntries(values));
      // What was typed while the request was out is still an edit.
      for (const { input, text } of sent) if (input.value === text) this.#edited.delete(input);
      this.#say(values.length > 0 ? 'Applied.' : 'Nothing to change.', 'green');
    } catch (error) {
      this.#say((error as Error).message, 'red');
    }
  }

  #say(text: string, tone: string): void {
    Object.assign(this.#outcome, { textContent: text, className: `outcome ${tone}` });
  }
}
