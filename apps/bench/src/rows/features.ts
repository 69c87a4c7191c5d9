import { callbacks, cpu, lists, streams, waits } from '../workloads/basic.js';
import type { Workload } from '../workloads/workload.js';
import type { RowSpec } from './row.js';

/** One list at a time, of about 50 ms of work. The figure counts its items. */
function listOf(microseconds: number): (speed: number) => Workload {
  const items = 50_000 / microseconds;
  return (speed) => ({ ...lists(cpu(microseconds, speed), items), inFlight: 1, items });
}

export const FEATURES: RowSpec[] = [
  {
    id: 'waiting',
    title: 'tasks that wait 5 ms, 128 on a thread',
    target: { ratio: 0.95 },
    subject: 'threadmill-concurrent',
    // The forms that run many tasks on a thread.
    rivals: ['piscina-tuned', 'tinypool-tuned', 'poolifier', 'poolifier-tuned'],
    workload: waits,
    concurrency: 128,
  },
  {
    id: 'processes',
    title: 'numbers on child processes, 64 on each',
    target: { ratio: 1 },
    subject: 'threadmill-processes',
    rivals: ['tinypool-processes'],
    concurrency: 64,
  },
  {
    id: 'map-all',
    title: 'mapAll over 1 µs items',
    target: { ratio: 1.4 },
    subject: 'threadmill-map-all',
    rivals: ['plain-loop'],
    workload: listOf(1),
  },
  {
    id: 'map-items',
    title: 'map over 10 µs items',
    target: { ratio: 1.4 },
    subject: 'threadmill-map',
    rivals: ['plain-loop'],
    workload: listOf(10),
  },
  {
    id: 'stream',
    title: 'small records through stream',
    target: { ratio: 2 },
    subject: 'threadmill-stream',
    rivals: ['post-message'],
    workload: () => streams(5000),
    threads: 2,
  },
  {
    id: 'callback',
    title: 'callback round trips',
    target: { ratio: 1 },
    subject: 'threadmill-callback',
    rivals: ['comlink'],
    workload: () => callbacks(500),
    threads: 2,
  },
];
