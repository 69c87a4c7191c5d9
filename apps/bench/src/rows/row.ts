import { PEERS, type Contender } from '../contenders.js';
import * as measures from '../measures.js';
import { numbers } from '../workloads/basic.js';
import type { Workload } from '../workloads/workload.js';

export const GROUPS = [
  'core',
  'real',
  'load',
  'values',
  'features',
  'costs',
  'metrics',
  'checks',
  'sweep',
  'baseline',
] as const;

/** A bound on the subject's median: a floor for `tasks/s`, a ceiling for every other unit. */
export type Target = { readonly ratio: number } | { readonly value: number };

export interface Row {
  readonly id: string;
  readonly group: (typeof GROUPS)[number];
  readonly title: string;
  readonly unit: 'tasks/s' | 'ms' | 'µs' | 'bytes' | '% of a core' | 'x';
  readonly target?: Target;
  /** The contender that is judged, and those whose best median it is divided by. */
  readonly subject: Contender;
  readonly rivals: readonly Contender[];
  readonly workload: (stepsPerMicrosecond: number) => Workload;
  readonly measure: measures.Measure;
  readonly warmUp: measures.Measure;
  /** Each sample has a new process, and no warm-up. */
  readonly fresh?: boolean;
  /** The warm-up leaves the cores nearly idle, so all contenders do it at once. */
  readonly light?: boolean;
  /** The default number of rounds. */
  readonly rounds: number;
  readonly threads?: number;
  readonly concurrency?: number;
  readonly oneCore?: boolean;
  readonly exposeGc?: boolean;
  /** The task size of a row in the sweep. */
  readonly microseconds?: number;
}

export type RowSpec = Pick<Row, 'id' | 'title'> & Partial<Row>;

export function longer(measure: measures.Measure, times: number): measures.Measure {
  return (trial) => measure({ ...trial, durationMs: trial.durationMs * times });
}

export function group(name: Row['group'], specs: RowSpec[]): Row[] {
  return specs.map((spec) => ({
    unit: 'tasks/s',
    subject: 'threadmill',
    rivals: PEERS,
    workload: numbers,
    measure: measures.throughput,
    warmUp: longer(measures.throughput, ['core', 'features', 'metrics', 'baseline'].includes(name) ? 5 : 1.5),
    rounds: name === 'core' ? 5 : 3,
    ...spec,
    group: name,
  }));
}
