import { higherIsBetter, type Verdict } from '../verdict.js';
import { amount, medianText, ratioText, remarks, targetText } from './phrases.js';

/** Markdown that is aligned, so that it reads as well in a terminal. */
function table(lines: readonly (readonly string[])[]): string {
  const widths = lines[0]!.map((_, column) => Math.max(3, ...lines.map((cells) => cells[column]!.length)));
  return lines
    .toSpliced(
      1,
      0,
      widths.map((width) => '-'.repeat(width)),
    )
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`)
    .join('\n');
}

/** Every contender's median and range on one row, best first. */
export function rowDetails(verdict: Verdict): string {
  const { id, title, unit, figures } = verdict;
  const rank = (median = NaN): number => (higherIsBetter(verdict) ? -median : median) || Number.MAX_VALUE;
  const lines = figures
    .toSorted((a, b) => rank(a.median) - rank(b.median))
    .map((figure) => {
      const { contender, samples, failure } = figure;
      const note =
        failure ?? `${amount(Math.min(...samples), unit)} to ${amount(Math.max(...samples), unit)}`;
      return `  ${contender.padEnd(23)}${medianText(figure, unit).padStart(13)}   ${note}`;
    });
  return [`${title} (${id})`, ...lines].join('\n');
}

export function summary(verdicts: readonly Verdict[]): string {
  const lines = verdicts.map((verdict) => {
    const { title, unit, subject, best, met } = verdict;
    return [
      title,
      medianText(subject, unit),
      best ? `${medianText(best, unit)} ${best.contender}` : '',
      ratioText(verdict),
      targetText(verdict),
      met === undefined ? '' : met ? 'met' : 'missed',
    ];
  });
  const heading = ['Row', 'Threadmill', 'Best other', 'Ratio', 'Target', 'Result'];
  return [table([heading, ...lines]), ...remarks(verdicts)].join('\n\n');
}
