import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CONTENDERS, type Contender } from './contenders.js';
import { BASELINE_ENTRY } from './pool.js';
import { GROUPS, type Row } from './rows/row.js';
import { ROWS } from './rows/rows.js';

const idsOf = (group: string): string =>
  ROWS.filter((row) => row.group === group)
    .map(({ id }) => id)
    .join(' ');

export const USAGE = `Usage: bench [--rows a,b] [--contenders a,b] [--rounds n] [--threads n] [--duration ms]
             [--json file] [--markdown file] [--svg file] [--cpu-prof dir] [--node-arg=flag]
             [--baseline dir] [--every-round]

Rows, by name or by group, or 'all'; the default is core:
${GROUPS.map((group) => `  ${group}: ${idsOf(group)}`).join('\n')}

Contenders: ${Object.keys(CONTENDERS).join(' ')}`;

export interface Options {
  readonly help: boolean;
  readonly plan: readonly { readonly row: Row; readonly contenders: readonly Contender[] }[];
  readonly rounds: number | undefined;
  readonly everyRound: boolean;
  readonly threads: number;
  readonly durationMs: number;
  readonly nodeArgs: readonly string[];
  readonly json: string | undefined;
  readonly markdown: string | undefined;
  readonly svg: string | undefined;
  readonly profiles: string | undefined;
  readonly baseline: string | undefined;
}

function positive(flag: string, text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new RangeError(`${flag} takes 1 to 999999; got '${text}'`);
  return Number(text);
}

function names(flag: string, lists: readonly string[], known: readonly string[]): string[] {
  const chosen = lists.flatMap((list) => list.split(','));
  const unknown = chosen.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new RangeError(`${flag} has no '${unknown}'`);
  return chosen;
}

function planFor(
  rowLists: readonly string[],
  contenderLists: readonly string[] | undefined,
  hasBaseline: boolean,
): Options['plan'] {
  const rows = names('--rows', rowLists, ['all', ...GROUPS, ...ROWS.map(({ id }) => id)]);
  const chosen = contenderLists && names('--contenders', contenderLists, Object.keys(CONTENDERS));
  if (!hasBaseline && [...rows, ...(chosen ?? [])].some((name) => name.endsWith('baseline'))) {
    throw new RangeError('A comparison with the baseline needs --baseline <dir>');
  }
  // Asked for by name, the baseline joins any row that it can run, without counting as a rival.
  const entrants = ({ subject, rivals }: Row): Contender[] => [
    ...new Set([
      subject,
      ...rivals,
      ...(subject === 'threadmill' && chosen?.includes('baseline') ? ['baseline' as const] : []),
    ]),
  ];
  // 'threadmill' stands for whichever form of it the row judges.
  const wanted = (row: Row, name: Contender): boolean =>
    !chosen || chosen.includes(name) || (name === row.subject && chosen.includes('threadmill'));
  const plan = ROWS.filter(({ id, group }) => rows.some((name) => ['all', group, id].includes(name)))
    .filter(({ group }) => hasBaseline || group !== 'baseline')
    .map((row) => ({ row, contenders: entrants(row).filter((name) => wanted(row, name)) }))
    .filter(({ contenders }) => contenders.length > 0);
  if (plan.length === 0) throw new RangeError(`None of '${chosen?.join()}' takes part in '${rows.join()}'`);
  return plan;
}

export function readOptions(args: readonly string[]): Options {
  const { values } = parseArgs({
    args: args.filter((argument) => argument !== '--'),
    options: {
      help: { type: 'boolean', short: 'h', default: false },
      rows: { type: 'string', multiple: true, default: ['core'] },
      contenders: { type: 'string', multiple: true },
      rounds: { type: 'string' },
      'every-round': { type: 'boolean', default: false },
      threads: { type: 'string', default: '2' },
      duration: { type: 'string', default: '200' },
      json: { type: 'string' },
      markdown: { type: 'string' },
      svg: { type: 'string' },
      baseline: { type: 'string' },
      'cpu-prof': { type: 'string' },
      'node-arg': { type: 'string', multiple: true, default: [] },
    },
  });
  // A package script runs at the root of the repository; INIT_CWD is where the user stands.
  const path = (given?: string): string | undefined =>
    given === undefined ? undefined : resolve(process.env.INIT_CWD ?? '.', given);
  const baseline = path(values.baseline);
  if (baseline !== undefined && !existsSync(join(baseline, BASELINE_ENTRY))) {
    throw new RangeError(`--baseline takes a built checkout; '${baseline}' has no ${BASELINE_ENTRY}`);
  }
  return {
    baseline,
    help: values.help,
    plan: planFor(values.rows, values.contenders, baseline !== undefined),
    rounds: values.rounds === undefined ? undefined : positive('--rounds', values.rounds),
    everyRound: values['every-round'],
    threads: positive('--threads', values.threads),
    durationMs: positive('--duration', values.duration),
    nodeArgs: values['node-arg'],
    json: path(values.json),
    markdown: path(values.markdown),
    svg: path(values.svg),
    profiles: path(values['cpu-prof']),
  };
}
