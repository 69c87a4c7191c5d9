import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';

export const main = fileURLToPath(new URL('../dist/main.js', import.meta.url));

/** Only a bound on hangs. */
export const PATIENCE = { timeout: 55_000, interval: 100 };

/** The built server, for one test file. After each test, every pool must end and nothing be logged. */
export function usePlayground() {
  let child;
  let errors = '';
  const playground = {
    url: '',
    /** The names of the pools that are alive. */
    async pools() {
      const text = await (await fetch(`${playground.url}metrics`)).text();
      return [...new Set(text.match(/(lab|gallery)-\d+(-io|-workers)?/g))];
    },
  };
  beforeAll(async () => {
    const env = { ...process.env, NODE_NO_WARNINGS: '1' };
    child = spawn(process.execPath, [main, '--', '--port', '0'], { env });
    child.stderr.on('data', (text) => (errors += text));
    const [line] = await Promise.race([once(child.stdout, 'data'), once(child, 'close')]);
    expect(errors).toBe('');
    playground.url = /http:\/\/127\.0\.0\.1:\d+\//.exec(String(line))[0];
  });
  afterEach(async () => {
    await expect.poll(playground.pools, PATIENCE).toEqual([]);
    expect(errors).toBe('');
  });
  afterAll(() => void child.kill());
  return playground;
}
