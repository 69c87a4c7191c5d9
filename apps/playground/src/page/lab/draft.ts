import type { Settings } from '../../shared/settings.js';

export type NumberName = { [K in keyof Settings]: Settings[K] extends number ? K : never }[keyof Settings];

/** The form as it is typed: where a number belongs there may be any text. */
export type Draft = Omit<Settings, NumberName> & { readonly [K in NumberName]: number | string };

/** Reads `2500` and `2,500` as numbers, and leaves other text as it is for the message to quote. */
export function withNumbers(draft: Draft): Draft {
  const read = (value: unknown): unknown =>
    typeof value === 'string' && /^\s*-?(\d+|\d{1,3}(,\d{3})+)(\.\d+)?\s*$/.test(value)
      ? Number(value.replaceAll(',', ''))
      : value;
  return Object.fromEntries(Object.entries(draft).map(([name, value]) => [name, read(value)])) as Draft;
}
