import { PEERS, type Contender } from './contenders.js';
import * as measures from './measures.js';
import { buffers, cpu, maps, mix, numbers, records, strings, type Workload } from './workloads.js';

export const GROUPS = ['core', 'load', 'values', 'costs', 'metrics', 'checks', 'sweep', 'baseline'] as const;

/** A bound on the subject's median: a floor for `tasks/s`, a ceiling for every other unit. */
export type Target = { readonly ratio: number } | { readonly value: number };

export interface Row {
  readonly id: string;
  readonly group: (typeof GROUPS)[number];
  readonly title: string;
  readonly unit: 'tasks/s' | 'ms' | 'bytes' | '% of a core' | 'x';
  readonly target?: Target;
  /** The contender that is judged, and those whose best median it is divided by. */
  readonly subject: Contender;
  readonly rivals: readonly Contender[];
  readonly workload: (stepsPerMicrosecond: number) => Workload;
  /** `startup` is the time from import to first result, with a new process for each sample. */
  readonly measure: measures.Measure | 'startup';
  readonly warmUp: measures.Measure;
  /** The default number of rounds. */
  readonly rounds: number;
  /** A rival that is less than half as fast as the best one in the first round runs no more. */
  readonly dropsStragglers?: boolean;
  readonly threads?: number;
  readonly oneCore?: boolean;
  readonly exposeGc?: boolean;
  /** The task size of a row in the sweep. */
  readonly microseconds?: number;
}

type RowSpec = Pick<Row, 'id' | 'title'> & Partial<Row>;

function longer(measure: measures.Measure, times: number): measures.Measure {
  return (trial) => measure({ ...trial, durationMs: trial.durationMs * times });
}

function group(name: Row['group'], specs: RowSpec[]): Row[] {
  return specs.map((spec) => ({
    unit: 'tasks/s',
    subject: 'threadmill',
    rivals: PEERS,
    workload: numbers,
    measure: measures.throughput,
    warmUp: longer(measures.throughput, ['core', 'metrics', 'baseline'].includes(name) ? 5 : 1.5),
    rounds: name === 'core' ? 5 : 3,
    ...spec,
    group: name,
  }));
}

const CORE: RowSpec[] = [
  { id: 'numbers', title: 'numbers, 256 in flight', target: { ratio: 12 } },
  { id: 'records', title: 'small records, 256 in flight', target: { ratio: 5 }, workload: records },
  {
    id: 'round-trip',
    title: 'one round trip at a time',
    target: { ratio: 3 },
    workload: () => ({ ...numbers(), inFlight: 1 }),
  },
  { id: '10us', title: '10 µs tasks', target: { ratio: 1.8 }, workload: (speed) => cpu(10, speed) },
  { id: '2ms', title: '2 ms tasks', target: { ratio: 0.97 }, workload: (speed) => cpu(2000, speed) },
];

const LOAD: RowSpec[] = [
  {
    id: 'burst',
    title: 'a burst of 100,000',
    target: { ratio: 8 },
    measure: (trial) => measures.burst(trial, 100_000),
    dropsStragglers: true,
  },
  {
    id: 'priority',
    title: 'numbers, mixed priorities',
    target: { ratio: 4 },
    subject: 'threadmill-priority',
  },
  { id: 'mix', title: '1% 20 ms and 99% 20 µs tasks', target: { ratio: 1 }, workload: mix },
  {
    id: 'event-loop',
    title: 'eventLoop(), async no-ops',
    subject: 'threadmill-event-loop',
    rivals: ['p-limit', 'p-queue'],
  },
];

const VALUES: RowSpec[] = [
  { id: 'string-1k', title: '1 KB strings', workload: () => strings(1024) },
  { id: 'string-100k', title: '100 KB strings', workload: () => strings(102_400) },
  { id: 'buffer-copy', title: '1 MB buffers, copied', workload: () => buffers('echo') },
  { id: 'buffer-transfer', title: '1 MB buffers, transferred', workload: () => buffers('move') },
  { id: 'map', title: 'a Map of 10 entries', workload: maps },
].map((spec) => ({ ...spec, target: { ratio: 1 }, rounds: spec.id.startsWith('buffer') ? 7 : 3 }));

const COSTS: RowSpec[] = [
  {
    id: 'startup',
    title: 'import to first result',
    unit: 'ms',
    target: { ratio: 1 },
    rivals: ['tinypool'],
    measure: 'startup',
    rounds: 15,
  },
  {
    id: 'heap',
    title: 'heap for each queued task',
    unit: 'bytes',
    target: { value: 300 },
    workload: () => ({ ...numbers(), task: 'gatedEcho' }),
    measure: measures.heapPerTask,
    exposeGc: true,
    rounds: 1,
  },
  {
    id: 'steady-cpu',
    title: 'CPU at 1,000 tasks a second',
    unit: '% of a core',
    target: { ratio: 1.2 },
    measure: measures.steadyCpu,
    // A light load takes other paths than a full one, and compiling them would be counted as its CPU time.
    warmUp: longer(measures.steadyCpu, 12),
  },
  {
    id: 'idle-cpu',
    title: 'CPU when idle',
    unit: '% of a core',
    target: { value: 0.5 },
    rivals: [],
    measure: measures.idleCpu,
  },
  {
    id: 'scaling',
    title: 'cost of a task, 1,000,000 queued against 100,000',
    unit: 'x',
    target: { value: 1.5 },
    rivals: [],
    measure: measures.queueScaling,
    exposeGc: true,
  },
  {
    id: 'loop-delay',
    title: 'event-loop delay under full load, p99',
    unit: 'ms',
    measure: measures.loopDelay,
  },
];

const METRICS = [
  { id: 'metrics-no-op', title: 'metrics on against off, numbers', target: { ratio: 0.75 } },
  {
    id: 'metrics-2ms',
    title: 'metrics on against off, 2 ms tasks',
    target: { ratio: 0.98 },
    workload: (speed: number) => cpu(2000, speed),
  },
].map((spec): RowSpec => ({ ...spec, subject: 'threadmill-metrics', rivals: ['threadmill'], rounds: 9 }));

/** Where spinning could do harm: with no second thread, with more threads than cores, and with no spare core. */
const CHECKS: RowSpec[] = [
  { suffix: '1-thread', words: '1 thread', threads: 1 },
  { suffix: '8-threads', words: '8 threads', threads: 8 },
  { suffix: 'one-core', words: 'one core', oneCore: true },
].flatMap(({ suffix, words, ...setting }) =>
  CORE.filter(({ id }) => id !== 'records' && (id !== '2ms' || setting.oneCore)).map((spec) => ({
    ...spec,
    ...setting,
    id: `${spec.id}-${suffix}`,
    title: `${spec.title}; ${words}`,
    // 2 ms tasks keep their own target: every pool is at the machine's limit there.
    target: spec.id === '2ms' ? spec.target : { ratio: 1 },
  })),
);

const SWEEP: RowSpec[] = [0.25, 0.5, 1, 2, 5, 10, 50, 1000].map((microseconds) => ({
  id: `sweep-${microseconds}us`,
  title: `${microseconds} µs tasks against no pool`,
  rivals: ['inline'],
  workload: (speed) => cpu(microseconds, speed),
  microseconds,
}));

const BASELINE: RowSpec[] = CORE.filter(({ id }) => ['numbers', 'records', '10us'].includes(id)).map(
  (spec) => ({
    ...spec,
    id: `${spec.id}-baseline`,
    title: `${spec.title}; beside the baseline`,
    target: { ratio: 0.9 },
    rivals: ['baseline'],
    rounds: 7,
  }),
);

export const ROWS: readonly Row[] = [
  ...group('core', CORE),
  ...group('load', LOAD),
  ...group('values', VALUES),
  ...group('costs', COSTS),
  ...group('metrics', METRICS),
  ...group('checks', CHECKS),
  ...group('sweep', SWEEP),
  ...group('baseline', BASELINE),
];
