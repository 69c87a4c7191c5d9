import type { VNode } from 'preact';
import { CHOICES, hasCapacity, type Problems } from '../../shared/settings.js';
import type { Draft, NumberName } from './draft.js';

interface Props {
  readonly draft: Draft;
  readonly problems: Problems;
  readonly locked: boolean;
  onChange(change: Partial<Draft>): void;
  onSubmit(): void;
}

export function SettingsForm({ draft, problems, locked, onChange, onSubmit }: Props): VNode {
  const number = (name: NumberName, label: string, unused = false): VNode => (
    <div class="field">
      <label for={name}>{label}</label>
      <input
        id={name}
        inputMode="numeric"
        autocomplete="off"
        value={unused ? '' : draft[name]}
        disabled={unused}
        aria-invalid={name in problems}
        aria-describedby={`${name}-problem`}
        onInput={({ currentTarget }) => onChange({ [name]: currentTarget.value })}
      />
      <p id={`${name}-problem`} class="problem" aria-live="polite">
        {problems[name]}
      </p>
    </div>
  );
  const choice = (name: keyof typeof CHOICES, label: string, wide = false): VNode => (
    <div class={wide ? 'field wide' : 'field'}>
      <label for={name}>{label}</label>
      <select
        id={name}
        value={draft[name]}
        onChange={({ currentTarget }) => onChange({ [name]: currentTarget.value })}
      >
        {Object.entries(CHOICES[name]).map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
  const toggle = (name: 'prestart' | 'allowCoreThreadTimeOut', label: string): VNode => (
    <label class="toggle wide">
      <input
        type="checkbox"
        checked={draft[name]}
        onChange={({ currentTarget }) => onChange({ [name]: currentTarget.checked })}
      />
      {label}
    </label>
  );

  return (
    <form
      id="settings"
      class="card settings"
      aria-label="Settings"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      <fieldset disabled={locked}>
        <legend>Load</legend>
        {choice('workload', 'Workload', true)}
        {number('tasks', 'Tasks')}
        {number('ratePerSecond', 'Arrivals a second')}
        {number('durationMs', 'Duration (ms)')}
      </fieldset>
      <fieldset disabled={locked}>
        <legend>Threads</legend>
        {number('corePoolSize', 'Core size')}
        {number('maximumPoolSize', 'Maximum size')}
        {number('keepAliveMs', 'Keep-alive (ms)')}
        {choice('growth', 'Growth')}
        {toggle('prestart', 'Prestart the core threads')}
        {toggle('allowCoreThreadTimeOut', 'Let core threads time out')}
      </fieldset>
      <fieldset disabled={locked}>
        <legend>Overflow</legend>
        {choice('queue', 'Queue type')}
        {number('queueCapacity', 'Queue capacity', !hasCapacity(draft.queue))}
        {choice('policy', 'Rejection policy', true)}
        {draft.queue === 'unbounded' && draft.growth === 'queue-first' && (
          <p class="note wide">An unbounded queue never fills, so only “Threads first” can grow this pool.</p>
        )}
      </fieldset>
    </form>
  );
}
