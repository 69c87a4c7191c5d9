import * as measures from '../measures.js';
import { cpu, lists, mix, numbers, records, roundTrips } from '../workloads/basic.js';
import { markdown, syntaxTrees } from '../workloads/documents.js';
import * as values from '../workloads/values.js';
import type { Workload } from '../workloads/workload.js';
import { FEATURES } from './features.js';
import { group, longer, type Row, type RowSpec } from './row.js';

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

/** A sample with a rest takes 13 s or more, so only the peers that lead then take part: those whose idle threads block. */
const RESTED_RIVALS: Row['rivals'] = ['piscina-tuned', 'tinypool-tuned'];

const REAL = [
  {
    id: 'markdown',
    title: 'marked, 12 KB of Markdown',
    target: { ratio: 0.97 },
    measure: longer(measures.throughput, 2),
  },
  {
    id: 'markdown-fresh',
    title: "marked, in a pool's first second",
    target: { ratio: 0.95 },
    measure: longer(measures.fromImport, 5),
    fresh: true,
  },
  {
    id: 'markdown-rested',
    title: 'marked, straight after a long rest',
    target: { ratio: 0.95 },
    rivals: RESTED_RIVALS,
    measure: longer(measures.afterRest, 2),
    fresh: true,
  },
  {
    id: 'markdown-cpu',
    title: "marked, the submitting thread's CPU for a task",
    unit: 'µs' as const,
    target: { ratio: 1 },
    measure: longer(measures.submitterCpu, 2),
  },
  {
    id: 'syntax-tree',
    title: 'acorn, a syntax tree as the result',
    target: { ratio: 1.3 },
    workload: syntaxTrees,
  },
].map((spec): RowSpec => ({ workload: markdown, warmUp: longer(measures.throughput, 5), ...spec }));

const slowTasks = (speed: number): Workload => cpu(2000, speed);

const LOAD: RowSpec[] = [
  {
    id: 'round-trip-fresh',
    title: 'round trips on a fresh pool',
    target: { ratio: 1 },
    workload: roundTrips,
    fresh: true,
  },
  {
    id: 'round-trip-after',
    title: 'round trips, the worst just after another load',
    target: { ratio: 1 },
    workload: roundTrips,
    measure: measures.worstAfter([
      (speed) => cpu(10, speed),
      slowTasks,
      () => lists(records(), 1000),
      'rest',
    ]),
  },
  {
    id: 'round-trip-settled',
    title: 'round trips, within a second of 2 ms tasks',
    target: { ratio: 3 },
    workload: roundTrips,
    measure: measures.worstAfter([slowTasks], 3),
  },
  {
    id: 'round-trip-crowded',
    title: 'round trips beside a thread that holds a core',
    target: { ratio: 1 },
    workload: roundTrips,
    measure: measures.crowded,
  },
  {
    id: 'after-rest',
    title: 'numbers, straight after a long rest',
    target: { ratio: 1 },
    rivals: RESTED_RIVALS,
    measure: measures.afterRest,
    fresh: true,
  },
  {
    id: 'burst',
    title: 'a burst of 100,000',
    target: { ratio: 8 },
    measure: (trial) => measures.burst(trial, 100_000),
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
  { id: 'instance', title: 'a small class instance', ratio: 2, workload: values.instances },
  { id: 'array-buffer', title: 'a 64-byte ArrayBuffer', ratio: 2, workload: values.arrayBuffers },
  { id: 'regexp', title: 'a record with a RegExp', ratio: 2, workload: values.patterns },
  { id: 'small-buffer', title: 'a record with a small Buffer', ratio: 2, workload: values.smallBuffers },
  { id: 'map', title: 'a Map of 10 entries', workload: values.maps },
  {
    id: 'records-1k',
    title: 'an array of 1,000 records',
    ratio: 1.5,
    workload: () => lists(records(), 1000),
  },
  {
    id: 'records-10k',
    title: 'an array of 10,000 records',
    ratio: 1.5,
    workload: () => ({ ...lists(records(), 10_000), inFlight: 4 }),
  },
  {
    id: 'records-50k',
    title: 'an array of 50,000 records',
    workload: () => ({ ...lists(records(), 50_000), inFlight: 2 }),
  },
  { id: 'floats', title: '10,000 floats in a plain array', workload: () => values.floats(10_000) },
  { id: 'throws', title: 'a task that throws', workload: values.failures },
  { id: 'string-1k', title: '1 KB strings', workload: () => values.strings(1024) },
  { id: 'string-100k', title: '100 KB strings', workload: () => values.strings(102_400) },
  {
    id: 'buffer-copy',
    title: '1 MB buffers, copied',
    workload: () => values.buffers('echo', 2 ** 20),
    rounds: 5,
  },
  {
    id: 'buffer-transfer-64k',
    title: '64 KB buffers, transferred',
    workload: () => values.buffers('move', 2 ** 16),
    rounds: 5,
  },
  {
    id: 'buffer-transfer',
    title: '1 MB buffers, transferred',
    workload: () => values.buffers('move', 2 ** 20),
    rounds: 5,
  },
].map(({ ratio = 1, ...spec }) => ({ ...spec, target: { ratio } }));

const COSTS: RowSpec[] = [
  {
    id: 'startup',
    title: 'import to first result',
    unit: 'ms',
    target: { ratio: 1.15 },
    rivals: ['tinypool'],
    measure: measures.startup,
    fresh: true,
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
    light: true,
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
  ...group('real', REAL),
  ...group('load', LOAD),
  ...group('values', VALUES),
  ...group('features', FEATURES),
  ...group('costs', COSTS),
  ...group('metrics', METRICS),
  ...group('checks', CHECKS),
  ...group('sweep', SWEEP),
  ...group('baseline', BASELINE),
];
