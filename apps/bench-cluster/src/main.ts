import { fork, type ChildProcess } from 'node:child_process';
import { availableParallelism, cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { RedisServer } from '../../../packages/bullmq/test/redis-server.js';
import { CONTENDERS } from './contenders.js';
import type { Role, Round } from './peer.js';
import { WORKLOADS } from './workloads.js';

const DEFAULTS = { rounds: 5, workers: 2, concurrency: 2, 'in-flight': 256, percent: 100 };

function readSettings(): typeof DEFAULTS {
  const options = Object.fromEntries(
    Object.keys(DEFAULTS).map((name) => [name, { type: 'string' as const }]),
  );
  const given = Object.entries(parseArgs({ options }).values).map(([name, text]) => {
    if (!/^[1-9]\d*$/.test(String(text)))
      throw new RangeError(`--${name} must be a whole number above 0; got ${text}`);
    return [name, Number(text)];
  });
  return { ...DEFAULTS, ...Object.fromEntries(given) };
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] as number) + (sorted[sorted.length >> 1] as number)) / 2;
}

const settings = readSettings();
const names = Object.keys(CONTENDERS);
const children: ChildProcess[] = [];
const redis = await RedisServer.start();
let abort: (error: Error) => void;
const aborted = new Promise<never>((_, reject) => (abort = reject));

function answerOf<T>(child: ChildProcess): Promise<T> {
  return Promise.race([aborted, new Promise<T>((resolve) => child.once('message', resolve))]);
}

async function start(contender: string, side: Role['side']): Promise<ChildProcess> {
  const { concurrency } = settings;
  const role: Role = { contender, side, queueName: contender, connection: redis.connection, concurrency };
  const child = fork(new URL('./peer.js', import.meta.url), [JSON.stringify(role)]);
  children.push(child.once('exit', () => abort(new Error(`A ${side} of ${contender} ended`))));
  await answerOf(child);
  return child;
}

/** Each round runs every contender once, and a different one goes first. The first is a warm-up. */
async function compare(producers: ChildProcess[], round: Round): Promise<number[][]> {
  const rates = producers.map((): number[] => []);
  for (let number = 0; number <= settings.rounds; number++) {
    for (let turn = 0; turn < producers.length; turn++) {
      const index = (number + turn) % producers.length;
      const producer = producers[index] as ChildProcess;
      producer.send(round);
      const rate = await answerOf<number>(producer);
      if (number > 0) rates[index]?.push(rate);
    }
  }
  return rates;
}

try {
  console.log(
    `Node ${process.version}, ${availableParallelism()} cores (${cpus()[0]?.model}), load ${loadavg()[0]}`,
  );
  console.log(`${JSON.stringify(settings)}\nFigures are jobs a second.\n`);
  const producers: ChildProcess[] = [];
  for (const name of names) {
    for (let count = 0; count < settings.workers; count++) await start(name, 'worker');
    producers.push(await start(name, 'producer'));
  }
  console.log('| Jobs | Contender | Median | Range | Of bare BullMQ |\n| --- | --- | --- | --- | --- |');
  for (const [workload, { jobs }] of Object.entries(WORKLOADS)) {
    const round = {
      workload,
      jobs: Math.ceil((jobs * settings.percent) / 100),
      inFlight: settings['in-flight'],
    };
    const rates = await compare(producers, round);
    const bare = median(rates[0] as number[]);
    rates.forEach((all, index) => {
      const range = `${Math.min(...all).toFixed(0)} to ${Math.max(...all).toFixed(0)}`;
      const cells = [workload, names[index], median(all).toFixed(0), range, (median(all) / bare).toFixed(2)];
      console.log(`| ${cells.join(' | ')} |`);
    });
  }
} finally {
  for (const child of children) child.removeAllListeners('exit').kill('SIGKILL');
  await redis.remove();
}
