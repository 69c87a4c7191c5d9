import { spawnSync } from 'node:child_process';
import { ContenderProcess } from './contender-process.js';
import type { Contender } from './contenders.js';
import type { Row } from './rows/row.js';
import { higherIsBetter, type Series } from './verdict.js';

/** How many rivals go on after a trial sample. */
const FINALISTS = 2;

export interface Settings {
  /** The script that each contender's process runs. */
  readonly script: string;
  readonly nodeArgs: readonly string[];
  readonly threads: number;
  readonly durationMs: number;
  readonly timeoutMs: number;
  readonly stepsPerMicrosecond: number;
  readonly rounds: number | undefined;
  /** Every rival runs every round, not only the finalists. */
  readonly everyRound: boolean;
  readonly baseline: string | undefined;
}

/** The first core that this process may use, or `undefined` without `taskset`. */
export function pinnableCore(): string | undefined {
  const { stdout } = spawnSync('taskset', ['-cp', String(process.pid)], { encoding: 'utf8' });
  return /: (\d+)/.exec(stdout ?? '')?.[1];
}

function launcher(row: Row, settings: Settings): (contender: Contender) => ContenderProcess {
  const { script, nodeArgs, durationMs, timeoutMs, stepsPerMicrosecond, baseline } = settings;
  const node = [process.execPath, ...(row.exposeGc ? ['--expose-gc'] : []), ...nodeArgs, script] as const;
  const command = row.oneCore ? (['taskset', '-c', pinnableCore() ?? '0', ...node] as const) : node;
  const shared = {
    rowId: row.id,
    threads: row.threads ?? settings.threads,
    durationMs,
    stepsPerMicrosecond,
    baseline,
  };
  return (contender) => new ContenderProcess(command, { contender, ...shared }, timeoutMs);
}

/** Every contender once a round, each round starting with the next one, so that noise falls on all alike. */
function* turns(series: readonly Series[], rounds: number): Generator<Series> {
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < series.length; turn++) {
      const next = series[(round + turn) % series.length]!;
      if (next.failure === undefined) yield next;
    }
  }
}

async function sample(series: Series, child: ContenderProcess): Promise<void> {
  const value = await child.ask('sample');
  if (value !== undefined) series.samples.push(value);
  series.failure = child.failure;
}

/** Gives each of the field new processes, and samples them in turn. */
async function contest(
  row: Row,
  field: readonly Series[],
  rounds: number,
  settings: Settings,
): Promise<void> {
  const launch = launcher(row, settings);
  if (row.fresh) {
    // These only fill the file cache.
    const openers = field.map(({ contender }) => launch(contender));
    await Promise.all(openers.map((child) => child.ask('open').then(() => child.end())));
    for (const series of turns(field, rounds)) {
      const child = launch(series.contender);
      await sample(series, child);
      await child.end();
    }
    return;
  }

  const children = new Map(field.map((series) => [series, launch(series.contender)]));
  const everyone = [...children.values()];
  await Promise.all(everyone.map((child) => child.ask('open')));
  if (row.light) await Promise.all(everyone.map((child) => child.ask('warm')));
  else for (const child of everyone) await child.ask('warm');
  for (const series of turns(field, rounds)) await sample(series, children.get(series)!);
  await Promise.all(everyone.map((child) => child.end()));
}

/** Samples each rival once. Gives those that are out, whose one sample still counts; the best start afresh. */
async function eliminate(row: Row, rivals: readonly Series[], settings: Settings): Promise<Series[]> {
  for (const heat of row.light ? [rivals] : rivals.map((series) => [series]))
    await contest(row, heat, 1, settings);
  const sign = higherIsBetter(row) ? 1 : -1;
  const finalists = rivals
    .filter(({ failure }) => failure === undefined)
    .sort((a, b) => sign * (b.samples[0]! - a.samples[0]!))
    .slice(0, FINALISTS);
  for (const { samples } of finalists) samples.length = 0;
  return rivals.filter((series) => !finalists.includes(series));
}

/**
 * The field is cut before its warm-up. In a large one, whoever goes first would rest for so long that V8 tidies its
 * heap and drops its compiled code, and the others would not.
 */
export async function runRow(
  row: Row,
  contenders: readonly Contender[],
  settings: Settings,
): Promise<Series[]> {
  const all = contenders.map((contender): Series => ({ contender, samples: [] }));
  const rivals = all.filter(({ contender }) => row.rivals.includes(contender));
  const out = settings.everyRound || rivals.length <= FINALISTS ? [] : await eliminate(row, rivals, settings);
  const field = all.filter((series) => !out.includes(series));
  await contest(row, field, settings.rounds ?? row.rounds, settings);
  return all;
}
