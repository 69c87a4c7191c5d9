import { parseArgs } from 'node:util';
import { Soak } from './soak.js';

function wholeNumber(name: string, text: string, min: number): number {
  if (/^\d{1,9}$/.test(text) && Number(text) >= min) return Number(text);
  throw new RangeError(`--${name} must be a whole number from ${min} to 999999999; got '${text}'`);
}

function readArguments(): { seed: number; total: number } {
  try {
    const { values } = parseArgs({
      args: process.argv.slice(2).filter((argument) => argument !== '--'),
      options: { seed: { type: 'string', default: '1' }, tasks: { type: 'string', default: '1000000' } },
    });
    return { seed: wholeNumber('seed', values.seed, 0), total: wholeNumber('tasks', values.tasks, 1) };
  } catch (error) {
    console.error(`${(error as Error).message}\nUsage: soak [--seed n] [--tasks n]`);
    return process.exit(2);
  }
}

const list = (counts: Iterable<[string, unknown]>): string =>
  [...counts].map(([key, n]) => `${key} ${n}`).join(', ');

const { seed, total } = readArguments();
console.log(`Soak: ${total} tasks from seed ${seed}`);
const began = performance.now();
const { ledger, threadExits, footprints } = await new Soak(seed, total).run();

console.log(`Tasks:    ${list(ledger.kinds)}`);
console.log(`Futures:  ${list(Object.entries(ledger.states))}`);
console.log(`Threads:  ${list(Object.entries(threadExits))}`);
footprints.forEach((footprint, index) =>
  console.log(`${index ? 'At end:  ' : 'Warm:    '} ${list(Object.entries(footprint))}`),
);
for (const problem of ledger.problems) console.error(`Problem: ${problem}`);
const failed = ledger.problems.length > 0;
console.log(`${failed ? 'FAILED' : 'Nothing lost'} in ${((performance.now() - began) / 1000).toFixed(0)} s`);
// A stalled pool would keep the process alive.
if (failed) process.exit(1);
