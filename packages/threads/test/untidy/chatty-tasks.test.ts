import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { eventually, failure, setUp, times, turn } from '../../../core/test/harness.js';
import { project } from '../projects/project.js';
import { folder, pause, REAL, tasks } from './untidy.js';

describe.each(REAL)('on $name', (kind) => {
  test('floods of progress arrive whole and in order, a few to each turn of the event loop', async () => {
    const { pool } = await setUp(kind);
    const heard = [];
    let [streak, longest] = [0, 0];
    const onProgress = (n) => (heard.push(n), (longest = Math.max(longest, ++streak)));
    const futures = times(3, () => pool.submit(tasks.flood(3_000), { onProgress }));
    for (; !futures.every((future) => future.state === 'succeeded' && heard.length > 0); streak = 0)
      await turn();
    expect(heard).toEqual(times(9_000, (n) => n % 3_000));
    expect(longest).toBeLessThan(150);
  });

  test('a task that outruns its listener has to wait', async () => {
    const { pool } = await setUp(kind);
    const tally = folder()('tally');
    let [lead, heard] = [0, 0];
    const onProgress = (n) => {
      heard++;
      if (n % 5_000 !== 0) return;
      pause(100);
      lead = Math.max(lead, Number(fs.readFileSync(tally, 'utf8')) - n);
    };
    await pool.submit(tasks.floodAndTally(20_000, tally), { onProgress });
    expect(heard).toBe(20_000);
    expect(lead).toBeLessThan(10_000);
  });

  test('an endless flood is stopped by a timeout, and by shutdownNow', async () => {
    const { pool } = await setUp(kind, { killAfterMs: 20 });
    let heard = 0;
    const onProgress = () => heard++;
    const timedOut = pool.submit(tasks.flood(Infinity), { timeoutMs: 50, onProgress });
    expect((await failure(timedOut)).code).toBe('ERR_TASK_TIMEOUT');
    heard = 0;
    const cancelled = pool.submit(tasks.flood(Infinity), { onProgress });
    await eventually(() => expect(heard).toBeGreaterThan(0));
    pool.shutdownNow();
    expect([await pool.awaitTermination(), cancelled.state]).toEqual([true, 'cancelled']);
  });

  test('output that nobody reads holds the task back, and none is lost', async (context) => {
    const { start } = project(context, {
      'main.js': `import * as t from 'threadmill';
        const pool = t.newFixedThreadPool(1, { threadFactory: t.${kind.name}() });
        const print = t.inline(() => { for (let n = 0; n < 20_000; n++) console.log(String(n).padEnd(999)); });
        let most = 0;
        const watch = setInterval(() => (most = Math.max(most, process.stdout.writableLength)), 5);
        await pool.submit(print);
        clearInterval(watch);
        console.error(most);`,
    });
    const { child, ended } = start(['main.js']);
    // A slow reader. No event says that the writer is stuck, as that is the absence of events.
    child.stdout.once('data', () => (child.stdout.pause(), setTimeout(() => child.stdout.resume(), 700)));
    const { stdout, stderr } = await ended;
    expect(stdout.trimEnd().split('\n').map(Number)).toEqual(times(20_000, (n) => n));
    expect(parseInt(stderr)).toBeLessThan(4 * 2 ** 20);
  });

  test('a thread that ends in good order finishes its writes, also beside an interval', async (context) => {
    const { run } = project(context, {
      'log.js': `import fs from 'node:fs';
        const write = (n) => n < 200 && fs.write(1, n + '\\n', () => write(n + 1));
        export const log = (lingers) => void (lingers && setInterval(() => {}, 1000), write(0));`,
      'main.js': `import * as t from 'threadmill';
        for (const lingers of [false, true]) {
          const pool = t.newFixedThreadPool(1, { threadFactory: t.${kind.name}() });
          await pool.submit(t.taskModule(new URL('./log.js', import.meta.url)).log(lingers));
          await pool.close();
        }`,
    });
    expect((await run(['main.js'])).stdout.trimEnd().split('\n').map(Number)).toEqual(
      times(400, (n) => n % 200),
    );
  });

  test('a getter that prints while its result is copied spoils neither', async (context) => {
    const { run } = project(context, {
      'main.js': `import * as t from 'threadmill';
        const pool = t.newFixedThreadPool(1, { threadFactory: t.${kind.name}() });
        const task = t.inline(() => ({ a: 'first', get b() { console.log('read'); return 'second'; }, c: 'third' }));
        console.log(JSON.stringify(await pool.submit(task)));`,
    });
    expect((await run(['main.js'])).stdout).toMatch(/^(read\n)+\{"a":"first","b":"second","c":"third"\}\n$/);
  });
});
