// One process of one contender: a worker, or the producer, which times the rounds that it is asked for.
import { deepStrictEqual } from 'node:assert';
import { CONTENDERS, type Setup, type Submit } from './contenders.js';
import { call, VARIANTS, WORKLOADS, type Workload } from './workloads.js';

export interface Role extends Setup {
  readonly contender: string;
  readonly side: 'worker' | 'producer';
}

export interface Round {
  readonly workload: string;
  readonly jobs: number;
  readonly inFlight: number;
}

/** Resolves to jobs a second. Results are checked after the clock has stopped. */
async function measure(submit: Submit, { workload, jobs, inFlight }: Round): Promise<number> {
  const { task, args } = WORKLOADS[workload] as Workload;
  const results: unknown[] = [];
  let next = 0;
  const keepOneInFlight = async (): Promise<void> => {
    for (let index = next++; index < jobs; index = next++)
      results[index] = await submit(task, args(index % VARIANTS));
  };
  const start = performance.now();
  await Promise.all(Array.from({ length: inFlight }, keepOneInFlight));
  const seconds = (performance.now() - start) / 1000;
  const expected = Array.from({ length: VARIANTS }, (_, variant) => call(task, args(variant)));
  for (let index = 0; index < jobs; index++) deepStrictEqual(results[index], expected[index % VARIANTS]);
  return jobs / seconds;
}

const { contender: name, side, ...setup } = JSON.parse(process.argv[2] as string) as Role;
const contender = CONTENDERS[name] as (typeof CONTENDERS)[string];
process.once('disconnect', () => process.exit());
if (side === 'worker') {
  await contender.serve(setup);
} else {
  const submit = await contender.connect(setup);
  process.on('message', async (round: Round) => {
    const rate = await measure(submit, round);
    process.send?.(rate);
  });
}
process.send?.('ready');
