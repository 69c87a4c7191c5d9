const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** Three significant digits at most: `7`, `0.25`, `12.3K`. */
export function formatCount(value: number): string {
  return compact.format(value);
}

/** In the unit that suits it: `40 µs`, `2.5 ms`, `1.2 s`. */
export function formatMs(ms: number): string {
  if (ms === 0) return '0';
  if (ms < 0.9995) return `${compact.format(ms * 1000)} µs`;
  return ms < 999.5 ? `${compact.format(ms)} ms` : `${compact.format(ms / 1000)} s`;
}
