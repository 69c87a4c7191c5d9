// Usage: pnpm bench:browser [--isolated] [--rounds n]
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { launchChromium } from '../../../tooling/required-tools.js';
import type { Rates } from './page/measure.js';

const { values } = parseArgs({ options: { isolated: { type: 'boolean' }, rounds: { type: 'string' } } });
const rounds = Number(values.rounds ?? 7);
if (!Number.isInteger(rounds) || rounds < 1) {
  throw new RangeError(`--rounds must be a whole number above 0; got ${values.rounds}`);
}

const { outputFiles } = await build({
  absWorkingDir: path.join(import.meta.dirname, 'page'),
  entryPoints: ['measure.ts', 'tasks.ts', 'comlink-worker.ts', 'workerpool-worker.ts'],
  outdir: '.',
  bundle: true,
  minify: true,
  format: 'esm',
  write: false,
  // workerpool names these for Node, and asks for none in a browser.
  external: ['child_process', 'os', 'worker_threads'],
});
const scripts = new Map(outputFiles.map((file) => [`/${path.basename(file.path)}`, file.text]));
const server = createServer(({ url = '' }, response) => {
  if (values.isolated) {
    response.setHeader('cross-origin-opener-policy', 'same-origin');
    response.setHeader('cross-origin-embedder-policy', 'require-corp');
  }
  response.setHeader('content-type', scripts.has(url) ? 'text/javascript' : 'text/html');
  response.end(scripts.get(url));
});

const median = (numbers: number[]): number => numbers.toSorted((a, b) => a - b)[numbers.length >> 1]!;

const browser = await launchChromium();
try {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  const rates: Rates = await page.evaluate(`import('/measure.js').then(({ measure }) => measure(${rounds}))`);
  console.log(`Chromium ${browser.version()}, ${os.availableParallelism()} × ${os.cpus()[0]?.model}`);
  console.log(
    "Tasks a second, and in brackets Threadmill's submit() as a multiple of them: medians of rounds",
  );
  const table: Record<string, Record<string, string>> = {};
  for (const [workload, row] of Object.entries(rates)) {
    for (const [name, own] of Object.entries(row)) {
      const ratio = median(own.map((rate, round) => row.Threadmill![round]! / rate));
      (table[name] ??= {})[workload] = `${Math.round(median(own))} (${ratio.toFixed(2)}x)`;
    }
  }
  console.table(table);
} finally {
  await browser.close();
  server.close();
}
