import { higherIsBetter, type Verdict } from '../verdict.js';
import { amount } from './phrases.js';

const WIDTH = 860;
const PLOT = { left: 310, right: 780, top: 78 };
const LINE = 22;
const COLOUR = { met: '#2b7bba', missed: '#d9730d', untargeted: '#8c959f', ink: '#1f2328', grid: '#e1e4e8' };

const escape = (words: string): string => words.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
const text = (x: number, y: number, words: string, attributes = ''): string =>
  `<text x="${x}" y="${y}" ${attributes}>${escape(words)}</text>`;
const rect = (x: number, y: number, width: number, height: number, fill: string): string =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" fill="${fill}"/>`;

/** A bar for each row that has a ratio, on a log scale. Costs are inverted, so that right is always better. */
export function chart(verdicts: readonly Verdict[], caption: string): string {
  const bars = verdicts.flatMap((verdict) => {
    const { title, group, ratio, target, met } = verdict;
    if (ratio === undefined || !(ratio > 0 && ratio < Infinity)) return [];
    const gain = (value: number): number => (higherIsBetter(verdict) ? value : 1 / value);
    const goal = target && 'ratio' in target ? gain(target.ratio) : undefined;
    const colour = met === undefined ? COLOUR.untargeted : met ? COLOUR.met : COLOUR.missed;
    const label = higherIsBetter(verdict) ? title : `${title} (inverse)`;
    return [{ title: label, group, value: gain(ratio), goal, colour }];
  });
  const powers = bars.flatMap(({ value, goal = 1 }) => [Math.log2(value), Math.log2(goal)]);
  const low = Math.floor(Math.min(-1, ...powers));
  const high = Math.ceil(Math.max(1, ...powers));
  const xOf = (value: number): number =>
    Math.round(PLOT.left + ((Math.log2(value) - low) / (high - low)) * (PLOT.right - PLOT.left));

  let y = PLOT.top;
  const rows = bars.flatMap(({ title, group, value, goal, colour }, index) => {
    if (index > 0 && bars[index - 1]!.group !== group) y += LINE / 2;
    const top = (y += LINE) - LINE;
    return [
      text(PLOT.left - 12, top + 15, title, 'text-anchor="end"'),
      rect(Math.min(xOf(1), xOf(value)), top + 4, Math.max(2, Math.abs(xOf(value) - xOf(1))), 14, colour),
      goal === undefined ? '' : rect(xOf(goal) - 1, top + 1, 2, 20, COLOUR.ink),
      text(WIDTH - 16, top + 15, amount(value, 'x'), 'text-anchor="end" font-weight="bold"'),
    ];
  });
  const grid = Array.from({ length: high - low + 1 }, (_, n) => 2 ** (low + n)).flatMap((tick) => [
    rect(xOf(tick), PLOT.top, 1, y - PLOT.top + 4, tick === 1 ? COLOUR.untargeted : COLOUR.grid),
    text(xOf(tick), y + 20, tick < 1 ? `1/${1 / tick}` : `${tick}x`, 'text-anchor="middle"'),
  ]);
  const legend = (
    [
      ['target met', COLOUR.met, 12],
      ['target missed', COLOUR.missed, 12],
      ['no target', COLOUR.untargeted, 12],
      ['target', COLOUR.ink, 2],
    ] as const
  ).flatMap(([words, colour, width], n) => [
    rect(PLOT.left + n * 125, 57, width, 12, colour),
    text(PLOT.left + n * 125 + width + 6, 68, words),
  ]);

  const height = y + 34;
  const heading = 'Threadmill against the best other contender on each row; further right is better';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}"`,
    `  role="img" font-family="system-ui, sans-serif" font-size="12" fill="${COLOUR.ink}">`,
    `<title>${heading}</title>`,
    rect(0, 0, WIDTH, height, '#fff'),
    text(16, 24, heading, 'font-size="15" font-weight="bold"'),
    text(16, 43, caption),
    ...legend,
    ...grid,
    ...rows.filter(Boolean),
    '</svg>\n',
  ].join('\n');
}
