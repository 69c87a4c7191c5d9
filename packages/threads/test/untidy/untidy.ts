import fs from 'node:fs';
import path from 'node:path';
import { taskModule } from 'threadmill';
import { expect, onTestFinished } from 'vitest';
import { remove, scratch } from '../../../../test/workspace.js';
import { eventually, FACTORIES } from '../../../core/test/harness.js';

export const tasks = taskModule(new URL('./tasks.js', import.meta.url));
export const REAL = FACTORIES.filter(({ isolated }) => isolated);

/** A folder that goes with the test. Gives the path of a file in it. */
export function folder(files = {}) {
  const dir = scratch(files);
  onTestFinished(() => remove(dir));
  return (name) => path.join(dir, name);
}

export const touch = (file) => fs.writeFileSync(file, '');
export const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** Has a task leave a timer behind, and resolves to its thread's name once that timer has struck. */
export async function strike(pool, leave) {
  const at = folder();
  const files = { go: at('go'), stuck: at('stuck'), free: at('free') };
  const thread = await pool.submit(leave(files));
  touch(files.go);
  await eventually(() => expect(fs.existsSync(files.stuck)).toBe(true));
  return { thread, free: () => touch(files.free) };
}

/** The codes of the process warnings from now on. */
export function warnings() {
  const codes = [];
  const listeners = process.listeners('warning');
  process.removeAllListeners('warning').on('warning', ({ code }) => codes.push(code));
  onTestFinished(() => {
    process.removeAllListeners('warning');
    for (const listener of listeners) process.on('warning', listener);
  });
  return codes;
}
