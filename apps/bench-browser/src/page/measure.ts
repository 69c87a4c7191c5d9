import { CONTENDERS, type Call, type Contender } from './contenders.js';
import * as tasks from './tasks.js';

const THREADS = 2;
const IN_FLIGHT = 256;

/** For each workload and contender, the tasks a second of each round. */
export type Rates = Record<string, Record<string, number[]>>;

function stepsFor(ms: number): number {
  const steps = 2_000_000;
  const times = Array.from({ length: 9 }, () => {
    const began = performance.now();
    tasks.churn(steps);
    return performance.now() - began;
  });
  return Math.round((steps * ms) / Math.min(...times));
}

const orderOf = (id: number): tasks.Order => ({
  id,
  customer: `customer-${id}`,
  paid: id % 2 === 0,
  lines: [1, 2, 3].map((line) => ({ sku: `sku-${line}`, price: id + line / 4 })),
});

async function runEach(
  { run }: Contender,
  count: number,
  callAt: (index: number) => Call,
): Promise<unknown[]> {
  const results: unknown[] = [];
  let next = 0;
  async function produce(): Promise<void> {
    for (let index = next++; index < count; index = next++) results[index] = await run(callAt(index));
  }
  await Promise.all(Array.from({ length: IN_FLIGHT }, produce));
  return results;
}

async function rateOf(contender: Contender, count: number, callAt: (index: number) => Call): Promise<number> {
  const began = performance.now();
  const results = await (contender.runAll?.(count, callAt) ?? runEach(contender, count, callAt));
  const rate = (1000 * count) / (performance.now() - began);
  for (const index of [0, count - 1]) {
    const [name, ...args] = callAt(index);
    const expected: unknown = Reflect.apply(tasks[name as keyof typeof tasks], undefined, args);
    if (JSON.stringify(results[index]) !== JSON.stringify(expected))
      throw new Error(`${name} gave a wrong result`);
  }
  return rate;
}

/** The contenders take turns, each round from another, after a round that warms them and does not count. */
export async function measure(rounds: number): Promise<Rates> {
  const steps = stepsFor(2);
  const workloads: Record<string, [count: number, callAt: (index: number) => Call]> = {
    Numbers: [3_000, (index) => ['add', index, 1]],
    'Small records': [3_000, (index) => ['total', orderOf(index)]],
    '2 ms tasks': [200, () => ['churn', steps]],
  };
  const contenders = Object.entries(CONTENDERS).map(
    ([name, make]) => [name, make(THREADS, IN_FLIGHT)] as const,
  );
  const rates: Rates = {};
  for (const [workload, [count, callAt]] of Object.entries(workloads)) {
    const row = (rates[workload] = Object.fromEntries(contenders.map(([name]) => [name, [] as number[]])));
    for (let round = 0; round <= rounds; round++) {
      for (let turn = 0; turn < contenders.length; turn++) {
        const [name, contender] = contenders[(round + turn) % contenders.length]!;
        const rate = await rateOf(contender, count, callAt);
        if (round > 0) row[name]!.push(rate);
      }
    }
  }
  await Promise.all(contenders.map(([, contender]) => contender.close()));
  return rates;
}
