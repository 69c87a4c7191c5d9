import fs from 'node:fs';
import { taskModule } from 'threadmill';
import { describe, expect, test } from 'vitest';
import { eventually, failure, record, setUp, times } from '../../../core/test/harness.js';
import { folder, REAL, touch } from './untidy.js';

/** The failure is in an import of the task module, where no new URL for that module would reach it. */
function database(connects) {
  const at = folder({
    'db.mjs': `import fs from 'node:fs';
      const at = (name) => new URL(name, import.meta.url);
      fs.appendFileSync(at('tries'), 'x');
      if (!(${connects})) throw new Error('connection refused');`,
    'tasks.mjs':
      "import './db.mjs'; export const query = () => new Promise((resolve) => setImmediate(resolve, 'row'));",
  });
  return { at, query: taskModule(at('tasks.mjs')).query, tries: () => fs.statSync(at('tries')).size };
}

const outcomes = async (futures) =>
  (await Promise.allSettled(futures)).map(({ value, reason }) => value ?? reason.code);

describe.each(REAL.flatMap((kind) => [1, 8].map((concurrency) => ({ ...kind, concurrency }))))(
  'on $name at $concurrency',
  (kind) => {
    const start = async (corePoolSize) => {
      const { pool } = await setUp(kind, {
        corePoolSize,
        threadFactory: kind.threads({ concurrency: kind.concurrency }),
      });
      await pool.prestartAllCoreThreads();
      return pool;
    };

    test('a load that fails once fails one task', async () => {
      const { query } = database("(() => { try { fs.mkdirSync(at('first')); } catch { return true; } })()");
      const pool = await start(2);
      const results = await outcomes(times(100, () => pool.submit(query())));
      expect(results.filter((result) => result !== 'row')).toEqual(['ERR_TASK_LOAD']);
    });

    test('a broken module fails its tasks with few new threads, and works once it can', async () => {
      const { at, query, tries } = database("fs.existsSync(at('up'))");
      const pool = await start(1);
      const [starts, ends] = [record(pool, 'taskStart'), record(pool, 'taskEnd')];
      expect((await failure(pool.submit(query()))).cause.message).toBe('connection refused');
      expect(await outcomes(times(200, () => pool.submit(query())))).toEqual(
        times(200, () => 'ERR_TASK_LOAD'),
      );
      expect([starts.length, ends.length, tries() < 10]).toEqual([201, 201, true]);
      touch(at('up'));
      await eventually(async () => expect(await pool.submit(query())).toBe('row'));
    });
  },
);
