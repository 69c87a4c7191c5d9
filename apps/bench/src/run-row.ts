import { spawnSync } from 'node:child_process';
import { ContenderProcess } from './contender-process.js';
import type { Contender } from './contenders.js';
import type { Row } from './rows/row.js';
import { higherIsBetter, type Series } from './verdict.js';

/** How many rivals go on after the first round. */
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

/** Whether `FINALISTS` other rivals did better in the first round. Its one sample still counts. */
function isOutrun(series: Series, all: readonly Series[], row: Row): boolean {
  const [own] = series.samples;
  if (own === undefined || !row.rivals.includes(series.contender)) return false;
  const sign = higherIsBetter(row) ? 1 : -1;
  const ahead = all.filter(
    ({ contender, samples: [first = own], failure }) =>
      row.rivals.includes(contender) && failure === undefined && sign * first > sign * own,
  );
  return ahead.length >= FINALISTS;
}

async function sample(series: Series, child: ContenderProcess): Promise<void> {
  const value = await child.ask('sample');
  if (value !== undefined) series.samples.push(value);
  series.failure = child.failure;
}

export async function runRow(
  row: Row,
  contenders: readonly Contender[],
  settings: Settings,
): Promise<Series[]> {
  const all = contenders.map((contender): Series => ({ contender, samples: [] }));
  const launch = launcher(row, settings);
  const rounds = settings.rounds ?? row.rounds;

  const field = function* (): Generator<Series> {
    for (const series of turns(all, rounds))
      if (settings.everyRound || !isOutrun(series, all, row)) yield series;
  };

  if (row.fresh) {
    // These only fill the file cache.
    await Promise.all(contenders.map(launch).map((child) => child.ask('open').then(() => child.end())));
    for (const series of field()) {
      const child = launch(series.contender);
      await sample(series, child);
      await child.end();
    }
    return all;
  }

  const children = new Map(all.map((series) => [series, launch(series.contender)]));
  const everyone = [...children.values()];
  await Promise.all(everyone.map((child) => child.ask('open')));
  if (row.light) await Promise.all(everyone.map((child) => child.ask('warm')));
  else for (const child of everyone) await child.ask('warm');
  for (const series of field()) await sample(series, children.get(series)!);
  await Promise.all(everyone.map((child) => child.end()));
  return all;
}
