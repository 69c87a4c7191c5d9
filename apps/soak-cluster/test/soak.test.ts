import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { testWith } from '../../../tooling/required-tools.js';
import { Ledger } from '../src/ledger.js';

const main = fileURLToPath(new URL('../dist/main.js', import.meta.url));

testWith('redis-server')(
  'one round of every disturbance loses nothing',
  { timeout: 180_000 },
  async ({ signal }) => {
    const { stdout } = await promisify(execFile)(process.execPath, [main, '--seed', '1', '--rounds', '1'], {
      signal,
    });
    expect(stdout).toMatch(/succeeded [1-9]/);
    expect(stdout).toContain('Nothing lost');
  },
);

test('the ledger notices a wrong result, a lost job, a refused task that ran and a pending future', () => {
  const ledger = new Ledger();
  for (const id of [0, 1, 2, 3, 4]) ledger.submitted({ id, padding: '', resultLength: 0, throws: false });
  ledger.settled(0, '0:0');
  ledger.settled(1, '0:0');
  ledger.settled(2, new Error('gone'));
  ledger.settled(3, new Error('it was not queued (OOM)'));
  ledger.audit(new Set([3]));
  expect(ledger.problems).toEqual([
    'task 1 ended with 0:0',
    'task 2 ended with Error: gone',
    'task 3 was refused, and ran',
    'task 4 settled 0 times',
  ]);
});
