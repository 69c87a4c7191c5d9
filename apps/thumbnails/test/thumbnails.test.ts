import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Jimp } from 'jimp';
import { inline, newFixedThreadPool } from 'threadmill';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { runBatch } from '../src/batch.js';

const main = fileURLToPath(new URL('../dist/main.js', import.meta.url));
const RED = 0xff0000ff;

let home;
const at = (...parts) => path.join(home, ...parts);
const list = (folder) => fs.readdirSync(at(folder)).sort();
const put = (files) =>
  Object.entries(files).forEach(([name, bytes]) => fs.writeFileSync(at('in', name), bytes));
const jpeg = (width, height) => new Jimp({ width, height, color: RED }).getBuffer('image/jpeg');
const png = (width, height, color = RED) => new Jimp({ width, height, color }).getBuffer('image/png');
const read = (name) => Jimp.fromBuffer(fs.readFileSync(at('out', name)));
const shape = ({ width, height, mime }) => `${width}x${height} ${mime}`;

beforeEach(() => {
  home = fs.mkdtempSync(path.join(os.tmpdir(), 'thumbnails-'));
  fs.mkdirSync(at('in'));
});
afterEach(() => {
  vi.restoreAllMocks();
  fs.rmSync(home, { recursive: true });
});

function start(args, onOutput) {
  const child = spawn(process.execPath, [main, ...args], { env: { ...process.env, INIT_CWD: home } });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => (output[stream] += text));
  child.stdout.once('data', () => onOutput?.(child));
  return new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output })));
}
const run = (...flags) => start(['--', 'in', '--out', 'out', '--size', '20', ...flags]);

test('every picture is scaled down to fit, never up, under its own name', async () => {
  put({
    'a.jpg': await jpeg(80, 40),
    'a.png': await png(40, 80),
    'LOUD.JPEG': await jpeg(40, 40),
    'tiny.png': await png(1, 1),
    'thin.png': await png(900, 1),
    'really-png.jpg': await png(40, 40, 0),
    'trailer é #%.png': Buffer.concat([await png(40, 20), Buffer.from('appended by a phone')]),
    'notes.txt': 'not a picture',
  });
  fs.mkdirSync(at('in', 'folder.jpg'));
  const { code, stdout, stderr } = await run('--threads', '2');

  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(/7\/7\nWrote 7 thumbnails .*\n7 tasks on 2 threads in [\d.]+ s\n$/);
  expect(stdout).not.toContain('\r');
  const shapes = await Promise.all(list('out').map(async (name) => [name, shape(await read(name))]));
  expect(Object.fromEntries(shapes)).toEqual({
    'a.jpg': '20x10 image/jpeg',
    'a.png': '10x20 image/png',
    'LOUD.JPEG': '20x20 image/jpeg',
    'tiny.png': '1x1 image/png',
    'thin.png': '20x1 image/png',
    'really-png.jpg': '20x20 image/jpeg',
    'trailer é #%.png': '20x10 image/png',
  });
  expect((await read('really-png.jpg')).getPixelColor(5, 5)).toBe(0xffffffff);
});

test.runIf(process.platform === 'linux')('a name that is not UTF-8 is kept byte for byte', async () => {
  const name = Buffer.from('caf\xe9.png', 'latin1');
  fs.writeFileSync(Buffer.concat([Buffer.from(at('in/')), name]), await png(40, 40));
  await run();
  expect(fs.readdirSync(at('out'), 'buffer')).toEqual([name]);
});

test('a photograph is turned upright, as its EXIF data says', async () => {
  const sideways = new Jimp({ width: 80, height: 40, color: 0x0000ffff });
  sideways.composite(new Jimp({ width: 40, height: 40, color: RED }));
  const bytes = await sideways.getBuffer('image/jpeg');
  const turnRight = Buffer.from(
    'ffe100224578696600004d4d002a00000008000101120003000000010006000000000000',
    'hex',
  );
  put({ 'a.jpg': Buffer.concat([bytes.subarray(0, 2), turnRight, bytes.subarray(2)]) });
  await run();

  const thumbnail = await read('a.jpg');
  expect(shape(thumbnail)).toBe('10x20 image/jpeg');
  expect(thumbnail.getPixelColor(5, 2) >>> 24).toBeGreaterThan(240);
});

test('transparency is kept, and the colour of invisible pixels does not bleed', async () => {
  const stripes = new Jimp({ width: 40, height: 40, color: 0x00ff0000 });
  stripes.scan((x, y) => x % 2 && stripes.setPixelColor(RED, x, y));
  put({ 'a.png': await stripes.getBuffer('image/png') });
  await run();
  expect((await read('a.png')).getPixelColor(5, 5).toString(16)).toMatch(/^ff0000(7f|80)$/);
});

test('each file that cannot be used is named with the reason, and the rest are done', async () => {
  const [wholeJpeg, wholePng, huge] = await Promise.all([jpeg(400, 400), png(400, 400), png(1, 1)]);
  huge.writeUInt32BE(60_000, 16);
  huge.writeUInt32BE(60_000, 20);
  put({
    'cut.jpg': wholeJpeg.subarray(0, -400),
    'cut.png': wholePng.subarray(0, -40),
    'empty.jpg': '',
    'good.jpg': wholeJpeg,
    'huge.png': huge,
    'stub.jpg': wholeJpeg.subarray(0, 30),
    'two\nlines.png': 'text',
  });
  fs.symlinkSync('nowhere', at('in', 'link.png'));
  const { code, stdout, stderr } = await run();

  expect(stderr.trim().split('\n').sort()).toEqual([
    expect.stringContaining('cut.jpg: damaged'),
    expect.stringContaining('cut.png: damaged'),
    'Skipped empty.jpg: the file is empty',
    expect.stringContaining('huge.png: too large: 60000x60000'),
    'Skipped link.png: no such file or directory',
    'Skipped stub.jpg: its header is damaged',
    'Skipped two\\x0alines.png: not a JPEG or a PNG',
  ]);
  expect(stdout).toContain('skipped 7');
  expect([code, list('out')]).toEqual([0, ['good.jpg']]);
});

test('a second run replaces its own thumbnails, and no other file', async () => {
  const original = await jpeg(80, 80);
  put({ 'a.jpg': original, 'a.png': await png(80, 80) });
  await run();
  put({ 'b.jpg': original });
  fs.writeFileSync(at('out', 'b.jpg'), original);
  const { code, stderr } = await run('--size', '10');

  expect([(await read('a.jpg')).width, (await read('a.png')).width]).toEqual([10, 10]);
  expect(fs.readFileSync(at('out', 'b.jpg'))).toEqual(original);
  expect(stderr).toMatch(/^Skipped b.jpg: .* did not write it\n$/);
  expect(code).toBe(1);
});

test('an original that is a link to a thumbnail is left alone', async () => {
  put({ 'a.png': await png(80, 80) });
  await run();
  fs.rmSync(at('in', 'a.png'));
  fs.symlinkSync(at('out', 'a.png'), at('in', 'a.png'));
  expect((await run('--size', '10')).stderr).toContain('is one of the originals');
  expect((await read('a.png')).width).toBe(20);
});

test.each([
  [['in', '--out', 'in/.'], 1, 'is the folder of the originals'],
  [['in', '--out', 'link'], 1, 'is the folder of the originals'],
  [['in', '--out', 'in/a.png'], 1, 'Cannot write to the folder'],
  [['missing'], 1, 'missing: no such file or directory'],
  [['in/a.png'], 1, 'not a directory'],
  [['in', 'link'], 2, 'Give one folder'],
  [['--size', '1.5'], 2, "--size must be a whole number from 1 to 65535; got '1.5'"],
  [['--threads', '0'], 2, '--threads must be'],
  [['--out='], 2, '--out must name a folder'],
  [['--sise', '9'], 2, '--sise'],
])('%j is refused, and nothing is written', async (args, code, message) => {
  const original = await png(400, 400);
  put({ 'a.png': original });
  fs.symlinkSync('in', at('link'));
  expect(await start(args)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  expect([list('.'), fs.readFileSync(at('in', 'a.png'))]).toEqual([['in', 'link'], original]);
});

test('a folder without pictures is reported', async () => {
  expect(await run()).toMatchObject({ code: 0, stdout: expect.stringContaining('No JPEG or PNG files') });
  expect(list('.')).toEqual(['in']);
});

test('with no folder, samples are painted first', { timeout: 180_000 }, async () => {
  expect(await start([])).toMatchObject({ code: 0, stdout: expect.stringContaining('72 tasks') });
  expect(list('thumbnails-out')).toEqual([...list('thumbnails-out/samples'), 'samples']);
});

test('Ctrl-C stops the run and leaves only whole thumbnails', async () => {
  const picture = await jpeg(800, 800);
  for (let n = 0; n < 40; n++) put({ [`${n}.jpg`]: picture });
  const args = ['in', '--out', 'out', '--threads', '2'];
  const { code, stdout, stderr } = await start(args, (child) => child.kill('SIGINT'));

  expect({ code, stderr }).toEqual({ code: 130, stderr: '' });
  expect(stdout).toMatch(/Stopped with [1-9]\d* pictures? to go/);
  expect(list('out').length).toBeGreaterThanOrEqual(10);
  for (const name of list('out')) expect(shape(await read(name))).toBe('256x256 image/jpeg');
});

async function batchOf(names, plan, memoryBytes) {
  vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  await using pool = newFixedThreadPool(2);
  const batch = { label: '', out: at('in'), names: names.map((name) => Buffer.from(name)), plan };
  const tally = await runBatch(pool, batch, memoryBytes);
  return { ...tally, written: tally.written.map(String) };
}

test('a thread that dies while writing costs one picture and leaves no draft', async () => {
  const warn = vi.spyOn(console, 'error').mockReturnValue();
  const dieIfFirst = (index, draft) => {
    if (index > 0) return;
    process.getBuiltinModule('fs').writeFileSync(draft, 'half');
    process.exit(1);
  };
  const plan = ({ index, draft }) => ({ task: inline(dieIfFirst, index, draft), bytes: 1 });
  expect(await batchOf(['a', 'b'], plan, 10)).toMatchObject({ written: ['b'], skipped: 1 });
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('Skipped a:'));
  expect(list('in')).toEqual([]);
});

test('pictures that do not fit in memory together run one after the other', async () => {
  const overlaps = new Int32Array(new SharedArrayBuffer(8));
  const work = (cells) => {
    if (Atomics.add(cells, 0, 1) > 0) Atomics.add(cells, 1, 1);
    Atomics.wait(cells, 1, 0, 100);
    Atomics.sub(cells, 0, 1);
  };
  const plan = () => ({ task: inline(work, overlaps), bytes: 6 });
  expect((await batchOf([...'abcdef'], plan, 10)).written).toEqual([...'abcdef']);
  expect(overlaps[1]).toBe(0);
});
