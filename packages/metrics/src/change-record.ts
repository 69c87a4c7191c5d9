import type { ExecutorEvents, PoolSettings } from '@threadmill/core';

type Values = Partial<Omit<PoolSettings, 'rejectionPolicy'> & { readonly rejectionPolicy: string }>;

/** One `configure` call. It holds only the settings that changed; a policy appears by its name. */
export interface PoolChangeRecord {
  readonly pool: string;
  /** Milliseconds since the epoch. */
  readonly time: number;
  readonly previous: Values;
  readonly current: Values;
}

/** `undefined` if the call changed nothing. */
export function changeRecord(pool: string, event: ExecutorEvents['configure']): PoolChangeRecord | undefined {
  const names = Object.keys(event.current) as (keyof PoolSettings)[];
  const changed = names.filter((name) => event.current[name] !== event.previous[name]);
  if (changed.length === 0) return undefined;
  const plain = (value: unknown): unknown => (typeof value === 'function' ? value.name || 'unnamed' : value);
  const values = (settings: PoolSettings): Values =>
    Object.freeze(Object.fromEntries(changed.map((name) => [name, plain(settings[name])])));
  const [previous, current] = [values(event.previous), values(event.current)];
  return Object.freeze({ pool, time: Date.now(), previous, current });
}
