import type { Contender } from './contenders.js';
import type { Row } from './rows/row.js';

export interface Series {
  readonly contender: Contender;
  readonly samples: number[];
  failure?: string | undefined;
}

export interface Figure extends Series {
  /** Absent if the contender failed, even after some good samples. */
  readonly median: number | undefined;
}

export interface Verdict extends Pick<Row, 'id' | 'group' | 'title' | 'unit' | 'target' | 'microseconds'> {
  readonly figures: readonly Figure[];
  readonly subject: Figure | undefined;
  readonly best: Figure | undefined;
  /** The subject's median divided by the best rival's. */
  readonly ratio: number | undefined;
  /** Absent if there is no target, or nothing to hold against it. */
  readonly met: boolean | undefined;
}

function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

export function higherIsBetter({ unit }: Pick<Row, 'unit'>): boolean {
  return unit === 'tasks/s';
}

export function judge(row: Row, all: readonly Series[]): Verdict {
  const { id, group, title, unit, target, microseconds } = row;
  const sign = higherIsBetter(row) ? 1 : -1;
  const figures = all.map((series) => ({
    ...series,
    median: series.failure === undefined ? median(series.samples) : undefined,
  }));
  const subject = figures.find(({ contender }) => contender === row.subject);
  const [best] = figures
    .filter((figure) => row.rivals.includes(figure.contender) && figure.median !== undefined)
    .sort((a, b) => sign * (b.median! - a.median!));
  const ratio = subject?.median !== undefined && best ? subject.median / best.median! : undefined;

  let met: boolean | undefined;
  if (target) {
    const [actual, bound] = 'ratio' in target ? [ratio, target.ratio] : [subject?.median, target.value];
    if (actual !== undefined) met = sign * actual >= sign * bound;
    else if (subject?.failure !== undefined) met = false;
  }
  return { id, group, title, unit, target, microseconds, figures, subject, best, ratio, met };
}

/** The sweep's largest size at which the pool lost to a plain call, and the next one up. */
export function breakEven(verdicts: readonly Verdict[]): { loses?: number; pays?: number } | undefined {
  const sweep = verdicts
    .filter(({ microseconds, ratio }) => microseconds !== undefined && ratio !== undefined)
    .sort((a, b) => a.microseconds! - b.microseconds!);
  if (sweep.length === 0) return undefined;
  const lastLoss = sweep.findLastIndex(({ ratio }) => ratio! <= 1);
  return { loses: sweep[lastLoss]?.microseconds, pays: sweep[lastLoss + 1]?.microseconds };
}
