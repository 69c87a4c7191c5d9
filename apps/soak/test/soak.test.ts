import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { growth } from '../src/footprint.js';
import { Ledger } from '../src/ledger.js';
import { WaitWatch } from '../src/wait-watch.js';

const main = fileURLToPath(new URL('../dist/main.js', import.meta.url));

test.for([1, 2, 3])(
  'a short soak from seed %i loses nothing',
  { timeout: 180_000 },
  async (seed, { signal }) => {
    const args = ['--expose-gc', main, '--seed', `${seed}`, '--tasks', '40000'];
    const { stdout } = await promisify(execFile)(process.execPath, args, { signal, killSignal: 'SIGKILL' });
    expect(stdout).toMatch(/killed [1-9]\d*, crashed [1-9]/);
    expect(stdout).toContain('Nothing lost');
  },
);

test('the ledger notices a wrong result, a second run, a lost future and wrong counters', () => {
  const ledger = new Ledger(3);
  const trial = { kind: 'number', state: 'succeeded', accepts: (outcome) => outcome === 7 };
  ledger.runs.set([1, 1, 0]);
  ledger.settled(0, trial, { state: 'succeeded' }, 8, false);
  ledger.settled(1, trial, { state: 'succeeded' }, 7, false);
  ledger.runs[1]++;
  ledger.audit({ failedCount: 1, cancelledCount: 0, rejectedCount: 0, completedTaskCount: 2, taskCount: 2 });
  expect(ledger.problems).toEqual([
    'task 0 (number) ended succeeded with 8',
    'task 1 ran 2 times',
    'task 2 settled 0 times',
    expect.stringContaining('the counters do not add up'),
  ]);
});

test('a footprint that grows is a problem', () => {
  const early = { heapMb: 10, buffersMb: 1, resources: 1, descriptors: 20, osThreads: 7 };
  expect(growth(early, { ...early, heapMb: 11 })).toEqual([]);
  expect(growth(early, { ...early, heapMb: 14, descriptors: 21 })).toHaveLength(2);
});

test('a task that waits beside a free thread is a problem, unless a leftover blocks that thread or the machine starves it', () => {
  const pool = {
    stats: () => ({ activeCount: 1, queueSize: 0, completedTaskCount: 5 }),
    threads: () => [{ name: 'one', state: 'idle' }],
    isPaused: () => false,
  };
  const problems = (watch) => Array.from({ length: 100 }, () => watch.look()).filter(Boolean);
  expect(problems(new WaitWatch(pool, () => false))).toEqual([expect.stringContaining('beside one')]);
  expect(problems(new WaitWatch(pool, () => true))).toEqual([]);
  const told = new WaitWatch(pool, () => false);
  told.blocked('one');
  expect(problems(told)).toEqual([]);
});
