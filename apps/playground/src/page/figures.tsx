import type { VNode } from 'preact';
import { figure } from '../shared/wording.js';

export interface Figure {
  readonly label: string;
  readonly value: number | string;
  readonly tone?: 'green' | 'amber' | 'red';
}

export function Figures({ figures }: { figures: readonly Figure[] }): VNode {
  return (
    <dl class="tiles figures">
      {figures.map(({ label, value, tone }) => (
        <div key={label} class={value === 0 ? undefined : tone}>
          <dt>{label}</dt>
          <dd>{typeof value === 'number' ? figure(value) : value}</dd>
        </div>
      ))}
    </dl>
  );
}
