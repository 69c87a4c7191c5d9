import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { burst, steadyCpu, throughput } from '../src/measures.js';
import { readOptions } from '../src/options.js';
import { ROWS } from '../src/rows/rows.js';
import { runRow } from '../src/run-row.js';
import { breakEven, judge } from '../src/verdict.js';
import { burn, fail, orders, parse, render } from '../src/workers/tasks.js';

const row = (id) => ROWS.find((candidate) => candidate.id === id);
const here = (file) => fileURLToPath(new URL(file, import.meta.url));

describe('checking results', () => {
  const trial = (id, run) => ({
    pool: { run: async (argument) => run(argument) },
    workload: row(id).workload(1),
    durationMs: 10,
  });
  const copy = (value) => structuredClone(value);

  test.each([
    ['numbers', copy, (n) => n + 1],
    ['records', copy, (record) => ({ ...record, place: { lat: -1, lon: 0 } })],
    ['records', copy, (record) => record],
    ['string-1k', copy, (text) => text.slice(1)],
    ['map', copy, (map) => new Map([...map].slice(1))],
    ['buffer-copy', copy, (bytes) => new Uint8Array(bytes.length)],
    ['buffer-transfer', (bytes) => structuredClone(bytes, { transfer: [bytes.buffer] }), copy],
    ['instance', copy, (point) => point],
    ['array-buffer', copy, () => new ArrayBuffer(64)],
    ['regexp', copy, (record) => ({ ...record, pattern: new RegExp(record.pattern.source) })],
    ['small-buffer', copy, (record) => ({ ...record, body: record.body.subarray(1) })],
    ['records-1k', copy, (list) => copy(list).with(999, list[0])],
    ['floats', copy, (list) => list.map(Math.fround)],
    ['throws', fail, (id) => new RangeError(`No order ${id}`)],
    ['markdown', render, (text) => render(text.slice(0, -20))],
    ['syntax-tree', parse, (source) => parse(source.replace('EUR', 'USD'))],
    ['map-all', (jobs) => jobs.map(burn), (jobs) => jobs.map(burn).reverse()],
    ['stream', (count) => [...orders(count)], (count) => [...orders(count)].reverse()],
    ['callback', copy, (calls) => calls - 1],
    ['10us', burn, (job) => burn(job - 65_536)],
    ['mix', burn, (job) => burn(20 * 65_536 + (job % 65_536))],
  ])('%s takes an honest pool and refuses one that cuts a corner', async (id, honest, faulty) => {
    expect(await throughput(trial(id, honest))).toBeGreaterThan(0);
    await expect(throughput(trial(id, faulty))).rejects.toThrow('wrong result for task 0');
  });

  test.each([throughput, steadyCpu, (given) => burst(given, 20)])(
    'one wrong result among right ones fails the sample',
    async (measure) => {
      const faulty = trial('numbers', (n) => (n === 19 ? -1 : n));
      await expect(measure(faulty)).rejects.toThrow('wrong result for task 19: -1');
    },
  );
});

describe('judging', () => {
  const verdict = (id, samples, ...failed) =>
    judge(row(id), [
      ...Object.entries(samples).map(([contender, samples]) => ({ contender, samples })),
      ...failed.map((contender) => ({ contender, samples: [1e9], failure: 'crashed' })),
    ]);

  test('a rate is divided by the highest median among the peers that did not fail', () => {
    const peers = { piscina: [9, 11], 'piscina-tuned': [1, 2, 900] };
    expect(verdict('numbers', { threadmill: [1000, 5, 120], ...peers }, 'tinypool')).toMatchObject({
      best: { contender: 'piscina', median: 10 },
      ratio: 12,
      met: true,
    });
    expect(verdict('numbers', { threadmill: [119], ...peers }).met).toBe(false);
  });

  test('a cost is divided by the lowest, and its target is a ceiling', () => {
    const peers = { piscina: [8], tinypool: [4] };
    expect(verdict('steady-cpu', { threadmill: [5], ...peers })).toMatchObject({ ratio: 1.25, met: false });
    expect(verdict('steady-cpu', { threadmill: [4.5], ...peers }).met).toBe(true);
    expect([300, 301].map((bytes) => verdict('heap', { threadmill: [bytes] }).met)).toEqual([true, false]);
  });

  test('a target is never met for want of figures', () => {
    expect(verdict('numbers', { threadmill: [1] }, 'piscina').met).toBeUndefined();
    expect(verdict('numbers', { piscina: [1] }, 'threadmill').met).toBe(false);
  });

  test('the pool pays from the size above its last loss', () => {
    const sweep = [0.2, 1.1, 0.9, 1.5, 1.9].map((ratio, n) => ({ microseconds: 2 ** n, ratio }));
    expect(breakEven(sweep)).toEqual({ loses: 4, pays: 8 });
  });
});

describe('running a row', () => {
  const settings = { script: here('scripted-child.js'), nodeArgs: [], timeoutMs: 30_000, rounds: 3 };

  test('contenders take turns, and each round starts with the next one', async () => {
    const series = await runRow(row('numbers'), ['a', 'b', 'c'], settings);
    const turns = series.flatMap(({ contender, samples }) => samples.map((at) => ({ contender, at })));
    expect(turns.sort((a, b) => a.at - b.at).map(({ contender }) => contender)).toEqual([...'abcbcacab']);
  });

  test('one that crashes, hangs or is wrong is reported, and the others go on', async () => {
    const contenders = ['crashes', 'hangs', 'lies', 'works'];
    const series = await runRow(row('numbers'), contenders, { ...settings, timeoutMs: 8000 });
    expect(series.map(({ failure, samples }) => failure ?? samples.length)).toEqual([
      'crashed (exit code 3)',
      'no answer in 8 s',
      'wrong result',
      3,
    ]);
  });

  test('one that never closes keeps its samples, and holds nobody up', async () => {
    const [series] = await runRow(row('numbers'), ['lingers'], { ...settings, timeoutMs: 2 ** 30 });
    expect([series.failure, series.samples.length]).toEqual([undefined, 3]);
  });

  test.each([
    ['numbers', false, [1, 3, 3]],
    ['numbers', true, [3, 3, 3]],
    ['steady-cpu', false, [3, 3, 1]],
  ])(
    'only the two best peers go on after a trial of %s, unless every round is asked for: %s',
    async (id, everyRound, counts) => {
      const rivals = ['slow', 'a', 'b'];
      const series = await runRow({ ...row(id), rivals }, rivals, { ...settings, everyRound });
      expect(series.map(({ samples }) => samples.length)).toEqual(counts);
    },
  );

  test('the peers that are left behind are done before any sample of those that go on', async () => {
    const rivals = ['a', 'b', 'c', 'd'];
    const series = await runRow({ ...row('numbers'), rivals }, ['subject', ...rivals], settings);
    const turns = series.flatMap(({ contender, samples }) => samples.map((at) => ({ contender, at })));
    const order = turns.sort((a, b) => a.at - b.at).map(({ contender }) => contender[0]);
    expect(order.join('')).toBe('ab' + 'scd' + 'cds' + 'dsc');
  });

  test('a peer that fails its trial leaves its place to another', async () => {
    const rivals = ['crashes', 'slow', 'a'];
    const series = await runRow({ ...row('numbers'), rivals }, rivals, settings);
    expect(series.map(({ failure, samples }) => failure ?? samples.length)).toEqual([
      'crashed (exit code 3)',
      3,
      3,
    ]);
  });
});

test.each([
  [['--rows', 'nombers'], "--rows has no 'nombers'"],
  [['--contenders', 'piscina,x'], "--contenders has no 'x'"],
  [['--contenders', 'p-limit'], "None of 'p-limit' takes part in 'core'"],
  [['--rows', 'baseline'], 'needs --baseline <dir>'],
  [['--baseline', os.tmpdir()], '--baseline takes a built checkout'],
  [['--', '--rounds', '0'], "--rounds takes 1 to 999999; got '0'"],
])('%j is refused', (args, message) => {
  expect(() => readOptions(args)).toThrow(message);
});

test('the real pools complete their rows, and the reports are written', { timeout: 180_000 }, async () => {
  const home = fs.mkdtempSync(path.join(os.tmpdir(), 'bench-'));
  onTestFinished(() => fs.rmSync(home, { recursive: true }));
  const rows = 'buffer-transfer,event-loop,metrics-no-op';
  const flags = `--rows ${rows} --rounds 1 --duration 5 --json j --markdown m --svg s`;
  const env = { ...process.env, INIT_CWD: home };
  await promisify(execFile)(process.execPath, [here('../dist/main.js'), ...flags.split(' ')], { env });

  const read = (file) => fs.readFileSync(path.join(home, file), 'utf8');
  const figures = JSON.parse(read('j')).rows.flatMap(({ figures }) => figures);
  expect(figures.map(({ failure, median }) => failure ?? median > 0)).toEqual(Array(14).fill(true));
  expect(read('m')).toMatch(/\| 1 MB buffers, transferred .* ≥ 1x +\| (met|missed) /);
  expect(read('s')).toContain('>1 MB buffers, transferred</text>');
});
