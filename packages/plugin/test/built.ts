import path from 'node:path';
import threadmill from '@threadmill/plugin/esbuild';
import { build } from 'esbuild';
import { remove } from '../../../test/workspace.js';
import { project } from '../../threads/test/projects/project.js';

/** Bundles `src/main.ts` into one minified file, and takes the sources away. */
export async function built(t, files, { options = {}, keep = [], ...settings } = {}) {
  const app = project(t, { 'tmp/.keep': '', ...files });
  const { warnings } = await build({
    absWorkingDir: app.dir,
    entryPoints: ['src/main.ts'],
    outfile: 'dist/main.js',
    bundle: true,
    minify: true,
    platform: 'node',
    format: 'esm',
    logLevel: 'silent',
    plugins: [threadmill(options)],
    ...settings,
  });
  for (const folder of ['src', 'node_modules'])
    if (!keep.includes(folder)) remove(path.join(app.dir, folder));
  const report = (TMPDIR = path.join(app.dir, 'tmp')) => app.report(['dist/main.js'], { env: { TMPDIR } });
  return { dir: app.dir, warnings: warnings.map(({ text }) => text), report };
}

/** A program that reports what `tasks.answer()` gives on a thread. */
export const answering = (head) => `${head}
  import { sharedPool } from 'threadmill';
  sharedPool(1).submit(tasks.answer()).catch(String).then((value) => console.log('REPORT ' + JSON.stringify(value)));`;

export const TASKS = `import { taskModule } from 'threadmill';
  const tasks = taskModule(new URL('./tasks.js', import.meta.url));`;
