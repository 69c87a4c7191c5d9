import { expect } from 'vitest';

export const WITH_PLUGIN = ['threadmill', '@threadmill/plugin'];

/** `sharp` and `@node-rs/crc32` are native add-ons, and Next.js knows only of the first. */
export const LIBRARIES = { sharp: '0.35.6', '@node-rs/crc32': '1.10.6', 'escape-html': '1.0.3' };

export const COMPILER_OPTIONS = {
  target: 'es2022',
  module: 'esnext',
  moduleResolution: 'bundler',
  strict: true,
  skipLibCheck: true,
  paths: { '@/*': ['./src/*'] },
};

/** Task modules that import a sibling, an alias, a package and native add-ons. */
export const TASKS = {
  'src/sibling.ts': `export const word: string = 'first';`,
  'src/deep/broken.ts': `export type Erased = string;

export function broken(): never {
  throw new Error('broken');
}`,
  'src/tasks.ts': `import { crc32 } from '@node-rs/crc32';
    // @ts-ignore It has no types.
    import escape from 'escape-html';
    import sharp from 'sharp';
    import { currentTask } from 'threadmill/task';
    import { word } from './sibling';
    export { broken } from '@/deep/broken';
    export const greet = (): string => escape('<' + word + '>');
    export const thread = (): string => currentTask().threadName;
    export async function native() {
      const create = { width: 3, height: 2, channels: 3, background: 'red' } as const;
      return [(await sharp({ create }).raw().toBuffer()).length, crc32('a')];
    }`,
};

/** A module whose `report()` runs every task. Its last line but one has a call that cannot be followed. */
export const reporter = (location = "new URL('./tasks.js', import.meta.url)") => `
import { sharedPool, taskModule } from 'threadmill';
const tasks = taskModule<typeof import('./tasks')>(${location});
export const unknown = (where: string) => taskModule(where);
export async function report() {
  const pool = sharedPool(1);
  return {
    greeting: await pool.submit(tasks.greet()),
    thread: await pool.submit(tasks.thread()),
    native: await pool.submit(tasks.native()),
    stack: await pool.submit(tasks.broken()).catch((error: Error) => error.stack),
    absent: await pool.submit((tasks as any).absent()).catch((error: Error) => error.message),
  };
}`;

export const WARNING = /src\/report\.ts:4:54: cannot follow taskModule\(\)/;

export function expectReport(report, word = 'first') {
  expect(report).toEqual({
    greeting: `&lt;${word}&gt;`,
    thread: 'shared-1-thread-1',
    native: [18, 3904355907],
    stack: expect.stringMatching(/^Error: broken\n.*src\/deep\/broken\.ts:4:9/),
    absent: expect.stringMatching(/^.{0,100}src\/tasks\.ts.{0,10} exports no function named 'absent'/),
  });
}

/** Edits a module that only the task module imports, and waits for the same thread to run the new code. */
export async function expectEditTakesEffect(project, fetchReport) {
  expectReport(await fetchReport());
  project.write({ 'src/sibling.ts': `export const word: string = 'second';` });
  await expect
    .poll(fetchReport, { timeout: 90_000, interval: 300 })
    .toMatchObject({ greeting: '&lt;second&gt;' });
  expectReport(await fetchReport(), 'second');
  project.write(TASKS);
}
