import type { Row } from '../rows/row.js';
import { breakEven, higherIsBetter, type Figure, type Verdict } from '../verdict.js';

export function amount(value: number, unit: Row['unit']): string {
  const digits = value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
  if (unit === 'tasks/s') return `${digits}/s`;
  if (unit === '% of a core') return `${digits}%`;
  return unit === 'x' ? `${digits}x` : `${digits} ${unit}`;
}

export function medianText(figure: Figure | undefined, unit: Row['unit']): string {
  if (!figure) return '';
  return figure.median === undefined ? 'failed' : amount(figure.median, unit);
}

export function ratioText({ ratio }: Verdict): string {
  return ratio === undefined ? '' : amount(ratio, 'x');
}

export function targetText(verdict: Verdict): string {
  const { target, unit } = verdict;
  if (!target) return '';
  const bound = 'ratio' in target ? amount(target.ratio, 'x') : amount(target.value, unit);
  return `${higherIsBetter(verdict) ? '≥' : '≤'} ${bound}`;
}

/** What a table cannot hold: failures, and the outcome of the sweep. */
export function remarks(verdicts: readonly Verdict[]): string[] {
  const lines = verdicts.flatMap(({ id, figures }) =>
    figures.flatMap(({ contender, failure }) =>
      failure === undefined ? [] : [`${contender} failed on ${id}: ${failure}`],
    ),
  );
  const sweep = breakEven(verdicts);
  if (!sweep) return lines;
  const { loses, pays } = sweep;
  if (pays === undefined) lines.push(`The pool did not pay at the largest size tried, ${loses} µs.`);
  else if (loses === undefined) lines.push(`The pool paid at every size tried, from ${pays} µs.`);
  else lines.push(`The pool does not pay at ${loses} µs a task, and pays from ${pays} µs.`);
  return lines;
}
