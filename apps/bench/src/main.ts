import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { calibrate } from './cpu-work.js';
import { canTimeThreads } from './measures.js';
import { readOptions, USAGE, type Options } from './options.js';
import { chart } from './report/chart.js';
import { rowDetails, summary } from './report/tables.js';
import type { Row } from './rows/row.js';
import { pinnableCore, runRow, type Settings } from './run-row.js';
import { judge, type Verdict } from './verdict.js';

function peerVersions(): string {
  const versionOf = (name: string): string => {
    const manifest = readFileSync(new URL(`../node_modules/${name}/package.json`, import.meta.url), 'utf8');
    return `${name} ${(JSON.parse(manifest) as { version: string }).version}`;
  };
  return ['piscina', 'tinypool', 'poolifier', 'workerpool', 'p-limit', 'p-queue'].map(versionOf).join(', ');
}

function lackFor(row: Row): string | undefined {
  if (row.oneCore && pinnableCore() === undefined) return "taskset, from Linux's util-linux";
  return row.unit === 'µs' && !canTimeThreads() ? 'Linux, or Node 24' : undefined;
}

async function bench(options: Options): Promise<void> {
  const { plan, threads, durationMs, rounds, json, markdown, svg, profiles } = options;
  // A path that cannot be written should fail now, not after minutes of measuring.
  for (const file of [json, markdown, svg].filter((file) => file !== undefined)) {
    mkdirSync(dirname(file), { recursive: true });
    appendFileSync(file, '');
  }
  if (profiles) mkdirSync(profiles, { recursive: true });

  const began = performance.now();
  const stepsPerMicrosecond = calibrate();
  const settings: Settings = {
    script: fileURLToPath(new URL('./child.js', import.meta.url)),
    nodeArgs: [...options.nodeArgs, ...(profiles ? ['--cpu-prof', `--cpu-prof-dir=${profiles}`] : [])],
    timeoutMs: 20_000 + 10 * durationMs,
    threads,
    durationMs,
    rounds,
    stepsPerMicrosecond,
    everyRound: options.everyRound,
    baseline: options.baseline,
  };
  const machine =
    `Node ${process.versions.node}, ${process.platform} ${process.arch}, ${cpus()[0]?.model.trim() ?? 'unknown CPU'}; ` +
    `cores: ${availableParallelism()}, threads: ${threads}, samples of ${durationMs} ms`;
  const peers = peerVersions();
  console.log(`${machine}\n${peers}\n`);

  const verdicts: Verdict[] = [];
  for (const { row, contenders } of plan) {
    const lack = lackFor(row);
    if (lack) {
      console.log(`${row.title} (${row.id})\n  skipped: it needs ${lack}\n`);
      continue;
    }
    const verdict = judge(row, await runRow(row, contenders, settings));
    verdicts.push(verdict);
    console.log(`${rowDetails(verdict)}\n`);
  }
  console.log(`${summary(verdicts)}\n\nTook ${Math.round((performance.now() - began) / 1000)} s`);

  const record = { machine, peers, threads, durationMs, stepsPerMicrosecond, rows: verdicts };
  if (json) writeFileSync(json, `${JSON.stringify(record, null, 2)}\n`);
  if (markdown) writeFileSync(markdown, `${machine}.\nPeers: ${peers}.\n\n${summary(verdicts)}\n`);
  if (svg) writeFileSync(svg, chart(verdicts, machine));
  const ours = verdicts
    .flatMap(({ figures }) => figures)
    .filter(({ contender }) => /^threadmill/.test(contender));
  if (ours.some(({ failure }) => failure !== undefined)) process.exitCode = 1;
}

try {
  const options = readOptions(process.argv.slice(2));
  if (options.help) console.log(USAGE);
  else await bench(options);
} catch (error) {
  console.error(`${(error as Error).message}\nSee --help for the flags, rows and contenders.`);
  process.exitCode = 2;
}
