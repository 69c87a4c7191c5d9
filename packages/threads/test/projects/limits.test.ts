import * as threadmill from 'threadmill';
import { afterAll, describe, expect, test } from 'vitest';
import { REAL_THREADS } from './project.js';
import { bytes, nest } from './thread-tasks.js';

const { inline, newFixedThreadPool, taskModule } = threadmill;
const tasks = taskModule(new URL('./thread-tasks.js', import.meta.url));
const GIB = 2 ** 30;

function depthOf(value) {
  let levels = 0;
  for (; value !== 1; value = value.value) levels++;
  return levels;
}

describe.for(['eventLoop', ...REAL_THREADS])('on %s', (place) => {
  const pool = newFixedThreadPool(1, { name: 'pool', threadFactory: threadmill[place]() });
  afterAll(() => pool.close());
  const outcome = (task) => pool.submit(task).catch((error) => error.code);

  test('1,000 levels cross, and any deeper value either crosses whole or fails its task alone', async () => {
    const [asArgument, asResult] = [[], []];
    // Between these lie the limits of writing and of reading, on a small stack and on a large one.
    const depths = [1_000, 1_500, 2_000, 2_500, 3_000, 4_000, 6_000, 9_000, 14_000, 200_000];
    for (const levels of depths) {
      asArgument.push(await outcome(inline(depthOf, nest(levels))));
      asResult.push(await pool.submit(tasks.nest(levels)).then(depthOf, (error) => error.code));
    }
    for (const outcomes of [asArgument, asResult]) {
      const limit = outcomes.indexOf('ERR_TASK_DATA');
      expect(limit).toBeGreaterThan(0);
      expect(outcomes).toEqual(depths.map((levels, index) => (index < limit ? levels : 'ERR_TASK_DATA')));
    }
    expect(await outcome(tasks.name())).toBe('pool-thread-1');
  });

  test('an error arrives however deep one of its fields is, and a field of 1,000 levels is whole', async () => {
    for (const levels of [1_000, 1_500, 2_000, 2_500, 3_000, 4_000, 6_000, 9_000, 14_000, 200_000]) {
      const error = await pool.submit(tasks.failDeeply(levels)).catch((thrown) => thrown);
      expect(`${levels}: ${error}`).toBe(`${levels}: TypeError: mine`);
      if (levels === 1_000) expect(depthOf(error.field)).toBe(levels);
    }
    expect(await outcome(tasks.name())).toBe('pool-thread-1');
  });

  test('a buffer past the limit fails its task alone, in either direction', async () => {
    const length = place === 'childProcesses' ? 2 * GIB : 4 * GIB;
    expect(await outcome(tasks.echo(bytes(length)))).toBe('ERR_TASK_DATA');
    expect(await outcome(tasks.bytes(length))).toBe('ERR_TASK_DATA');
    expect(await outcome(tasks.name())).toBe('pool-thread-1');
  });

  test('a value of many megabytes crosses both ways', async () => {
    const value = { text: 'é日'.repeat(1e6), data: new Float64Array(1e6).fill(0.5) };
    const { text, data } = await pool.submit(tasks.echo(value));
    expect(text === value.text && Buffer.from(data.buffer).equals(Buffer.from(value.data.buffer))).toBe(true);
  });
});
