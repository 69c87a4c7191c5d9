import { spawnSync } from 'node:child_process';
import { ContenderProcess } from './contender-process.js';
import type { Contender } from './contenders.js';
import type { Row } from './rows.js';

export interface Settings {
  /** The script that each contender's process runs. */
  readonly script: string;
  readonly nodeArgs: readonly string[];
  readonly threads: number;
  readonly durationMs: number;
  readonly timeoutMs: number;
  readonly stepsPerMicrosecond: number;
  readonly rounds: number | undefined;
  readonly baseline: string | undefined;
}

export interface Series {
  readonly contender: Contender;
  readonly samples: number[];
  failure?: string | undefined;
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

function straggles({ contender, samples }: Series, all: readonly Series[], { rivals }: Row): boolean {
  const firsts = all
    .filter((series) => rivals.includes(series.contender))
    .map((series) => series.samples[0] ?? 0);
  return rivals.includes(contender) && (samples[0] ?? Infinity) < Math.max(...firsts) / 2;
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

  if (row.measure === 'startup') {
    for (const series of turns(all, rounds + 1)) {
      const child = launch(series.contender);
      await sample(series, child);
      await child.end();
    }
    // The first round only fills the file cache.
    for (const { samples } of all) samples.shift();
    return all;
  }

  const children = new Map(all.map((series) => [series, launch(series.contender)]));
  await Promise.all([...children.values()].map((child) => child.ask('open')));
  for (const child of children.values()) await child.ask('warm');
  for (const series of turns(all, rounds)) {
    if (!row.dropsStragglers || !straggles(series, all, row)) await sample(series, children.get(series)!);
  }
  await Promise.all([...children.values()].map((child) => child.end()));
  return all;
}
