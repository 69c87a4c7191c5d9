import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { Worker } from 'node:worker_threads';
import type { Pool } from './pool.js';
import type { Workload } from './workloads/workload.js';

export interface Trial {
  readonly pool: Pool;
  readonly workload: Workload;
  readonly threads: number;
  readonly durationMs: number;
  /** The moment before the pool's library was imported. */
  readonly importedAt: number;
  readonly stepsPerMicrosecond: number;
}

/** Takes one sample. It rejects if a task fails or gives a wrong result. */
export type Measure = (trial: Trial) => Promise<number>;

function check(workload: Workload, result: unknown, argument: unknown, index: number): void {
  if (workload.accepts(result, argument, index)) return;
  const shown = inspect(result, { maxArrayLength: 4, maxStringLength: 40, breakLength: Infinity });
  throw new Error(`wrong result for task ${index}: ${shown}`);
}

function errorOf(outcome: unknown): Promise<unknown> {
  return (outcome as Promise<unknown>).then(
    () => 'no error',
    (error: unknown) => error,
  );
}

export async function runOne({ pool, workload }: Trial, index: number): Promise<void> {
  const argument = workload.make(index);
  const outcome = pool.run(argument);
  check(workload, await (workload.throws ? errorOf(outcome) : outcome), argument, index);
}

/** Follows each result with a new submission until the time is up. Gives how many items were done. */
async function keepBusy({ pool, workload, durationMs }: Trial, began = performance.now()): Promise<number> {
  const { synchronous } = pool;
  const { throws } = workload;
  let submitted = 0;
  let over = false;
  const keepOneInFlight = async (): Promise<void> => {
    while (!over) {
      const index = submitted++;
      // A timer would not do: a pool on the submitting thread may never let one run.
      if (submitted % workload.stride === 0) over = performance.now() - began >= durationMs;
      const argument = workload.make(index);
      const outcome = pool.run(argument);
      check(workload, synchronous ? outcome : await (throws ? errorOf(outcome) : outcome), argument, index);
    }
  };
  await Promise.all(Array.from({ length: workload.inFlight }, keepOneInFlight));
  return submitted * (workload.items ?? 1);
}

/** Tasks a second under full load. The time includes the last result. */
export const throughput: Measure = async (trial) => {
  const began = performance.now();
  return ((await keepBusy(trial, began)) / (performance.now() - began)) * 1000;
};

/** Milliseconds from import to first result. */
export const startup: Measure = async ({ importedAt }) => performance.now() - importedAt;

/** Tasks a second from the import on, with the one that each thread ran as the pool was opened. */
export const fromImport: Measure = async (trial) => {
  const done = trial.threads + (await keepBusy(trial, trial.importedAt));
  return (done / (performance.now() - trial.importedAt)) * 1000;
};

/** The lowest throughput after any of `loads`, or after a rest, once `settle` durations have passed. */
export function worstAfter(loads: readonly (((speed: number) => Workload) | 'rest')[], settle = 0): Measure {
  return async (trial) => {
    const brief = { ...trial, durationMs: trial.durationMs / 2 };
    let worst = Infinity;
    for (const load of loads) {
      await (load === 'rest'
        ? sleep(brief.durationMs)
        : keepBusy({ ...brief, workload: load(trial.stepsPerMicrosecond) }));
      if (settle > 0) await keepBusy({ ...trial, durationMs: trial.durationMs * settle });
      worst = Math.min(worst, await throughput(brief));
    }
    return worst;
  };
}

/** Throughput straight after a load and 12 s of rest, in which V8 tidies an idle heap. */
export const afterRest: Measure = async (trial) => {
  await keepBusy({ ...trial, durationMs: trial.durationMs * 5 });
  await sleep(12_000);
  return throughput(trial);
};

/** Throughput while a thread that has nothing to do with the pool holds a core. */
export const crowded: Measure = async (trial) => {
  const hog = new Worker('for (;;);', { eval: true });
  await once(hog, 'online');
  return throughput(trial).finally(() => hog.terminate());
};

const SCHEDULER_STATS = '/proc/thread-self/schedstat';

function threadMicroseconds(): number {
  const usage = (process as { threadCpuUsage?(): NodeJS.CpuUsage }).threadCpuUsage?.();
  if (usage) return usage.user + usage.system;
  return parseInt(readFileSync(SCHEDULER_STATS, 'latin1')) / 1000;
}

export function canTimeThreads(): boolean {
  return 'threadCpuUsage' in process || existsSync(SCHEDULER_STATS);
}

/** Microseconds of the submitting thread's CPU for each task, under full load. */
export const submitterCpu: Measure = async (trial) => {
  // The kernel brings a thread's time up to date when it sleeps.
  await sleep(1);
  const before = threadMicroseconds();
  const done = await keepBusy(trial);
  await sleep(1);
  return (threadMicroseconds() - before) / done;
};

/** Submits `count` tasks in one turn of the event loop, then awaits them all. Gives tasks a second. */
export async function burst({ pool, workload }: Trial, count: number): Promise<number> {
  const sent = new Array<unknown>(count).fill(undefined);
  const outcomes = new Array<unknown>(count).fill(undefined);
  const began = performance.now();
  for (let index = 0; index < count; index++)
    outcomes[index] = pool.run((sent[index] = workload.make(index)));
  for (let index = 0; index < count; index++) check(workload, await outcomes[index], sent[index], index);
  return (count / (performance.now() - began)) * 1000;
}

function heapInUse(): number {
  if (!globalThis.gc) throw new Error('This measure needs --expose-gc');
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** The time for each task with a million queued, as a multiple of that with 100,000. */
export const queueScaling: Measure = async (trial) => {
  heapInUse();
  const shallow = await burst(trial, 100_000);
  heapInUse();
  return shallow / (await burst(trial, 1_000_000));
};

/** Bytes on the submitting thread's heap for each waiting task, its promise included. */
export const heapPerTask: Measure = async ({ pool, workload, threads }) => {
  const outcomes = new Array<unknown>(20_000).fill(undefined);
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const holders = Array.from({ length: threads }, () => pool.run(gate));
  const before = heapInUse();
  for (let index = 0; index < outcomes.length; index++) outcomes[index] = pool.run(workload.make(index));
  const after = heapInUse();
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
  await Promise.all(holders);
  for (const [index, outcome] of outcomes.entries())
    check(workload, await outcome, workload.make(index), index);
  return (after - before) / outcomes.length;
};

/** The CPU time of all the process's threads, in percent of one core. */
async function cpuDuring(activity: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  const before = process.cpuUsage();
  await activity();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 10 / (performance.now() - began);
}

/** One task each millisecond. A late timer catches up, so every contender runs the same number. */
export const steadyCpu: Measure = (trial) =>
  cpuDuring(
    () =>
      new Promise<void>((resolve, reject) => {
        const total = trial.durationMs * 2;
        const began = performance.now();
        let submitted = 0;
        let checked = 0;
        const count = (): void => void (++checked === total && resolve());
        const timer = setInterval(() => {
          const due = Math.min(total, Math.floor(performance.now() - began));
          while (submitted < due) runOne(trial, submitted++).then(count, reject);
          if (submitted === total) clearInterval(timer);
        }, 1);
      }),
  );

/** Starts shortly after a spell of full load, so that a pool which goes on spinning is caught. */
export const idleCpu: Measure = async (trial) => {
  await throughput(trial);
  await sleep(100);
  return cpuDuring(() => sleep(trial.durationMs * 5));
};

/** The 99th percentile, in milliseconds, of the gaps between the ticks of a 1 ms timer under full load. */
export const loopDelay: Measure = async (trial) => {
  const gaps = monitorEventLoopDelay({ resolution: 1 });
  gaps.enable();
  // With a tick on either side, a loop that is starved throughout shows as one long gap instead of none.
  await sleep(3);
  await throughput({ ...trial, durationMs: trial.durationMs * 2 });
  await sleep(3);
  gaps.disable();
  return gaps.percentile(99) / 1e6;
};
