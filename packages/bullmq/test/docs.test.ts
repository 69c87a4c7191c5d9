import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { root, run, tool, write } from '../../../test/workspace.js';
import { ownRedis, test } from './cluster.js';

/** A project with the page's files. Of two blocks that name one file, the later counts. */
async function projectOf(page) {
  const { dir, redis } = await ownRedis();
  const blocks = fs.readFileSync(path.join(root, page), 'utf8').matchAll(/^```ts.*\n(\/\/ (\S+)[^]*?)^```/gm);
  write(dir, Object.fromEntries([...blocks].map(([, code, file]) => [file, code])));
  write(dir, { 'package.json': '{ "type": "module" }' });
  for (const [name, place] of [
    ['@threadmill/bullmq', 'packages/bullmq'],
    ['threadmill', 'packages/threadmill'],
    ['tsx', 'node_modules/tsx'],
    ['@types', 'node_modules/@types'],
  ]) {
    const link = path.join(dir, 'node_modules', name);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(path.join(root, place), link, 'junction');
  }
  const env = { ...process.env, REDIS_URL: `redis://${redis.connection.host}:${redis.connection.port}` };
  function start(file) {
    const child = spawn(process.execPath, ['--import', 'tsx', file], { cwd: dir, env });
    onTestFinished(() => void child.kill('SIGKILL'));
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
    return { child, ended: once(child, 'close').then(([code]) => ({ code, output })) };
  }
  return { dir, start };
}

test('the manual’s programs compile, give the answer and exit by themselves', async () => {
  const { dir, start } = await projectOf('docs/cluster.md');
  const worker = start('worker.ts');
  const answered = start('main.ts').ended;
  expect(await Promise.race([answered, worker.ended])).toEqual({ code: 0, output: '832040\n' });
  worker.child.kill('SIGTERM');
  expect(await worker.ended).toEqual({ code: 0, output: '' });
  const flags = '--strict --noEmit --skipLibCheck --target esnext --module nodenext --types node';
  expect(await run(dir, tool('tsc'), [...flags.split(' '), 'main.ts', 'worker.ts'])).toBe('');
});

test('the README’s program gives the answer and exits by itself', async () => {
  const { start } = await projectOf('packages/bullmq/README.md');
  expect(await start('main.ts').ended).toEqual({ code: 0, output: '832040\n' });
});
