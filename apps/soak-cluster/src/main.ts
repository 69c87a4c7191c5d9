import { parseArgs } from 'node:util';
import { Site } from './site.js';
import { Soak } from './soak.js';

const USAGE = 'Usage: soak:cluster [--seed n] [--rounds n], with whole numbers and at least one round';

function readArguments(): { seed: number; rounds: number } {
  const args = process.argv.slice(2).filter((argument) => argument !== '--');
  const options = {
    seed: { type: 'string', default: '1' },
    rounds: { type: 'string', default: '30' },
  } as const;
  try {
    const { seed, rounds } = parseArgs({ args, options }).values;
    if (/^\d{1,9}$/.test(seed) && /^[1-9]\d{0,8}$/.test(rounds)) return { seed: +seed, rounds: +rounds };
    console.error(`Got --seed '${seed}' and --rounds '${rounds}'\n${USAGE}`);
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
  }
  return process.exit(2);
}

const { seed, rounds } = readArguments();
console.log(`Cluster soak: ${rounds} rounds from seed ${seed}`);
// Redis and the workers end with this process, but only if it exits in order.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
const site = await Site.start();
const soak = new Soak(site, seed);
await soak.run(rounds).finally(() => site.close());

const { counts, problems } = soak.ledger;
const futures = Object.entries(counts).map(([kind, count]) => `${kind} ${count}`);
const sizes = Object.entries(soak.megabytes).map(([when, size]) => `${when} ${size.toFixed(1)} MB`);
console.log(`Futures: ${futures.join(', ')}\nRedis:   ${sizes.join(', ')}`);
for (const problem of problems) console.error(`Problem: ${problem}`);
console.log(problems.length > 0 ? 'FAILED' : 'Nothing lost');
// A pending future would keep the process alive.
if (problems.length > 0) process.exit(1);
