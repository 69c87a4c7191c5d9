import { currentTask } from '@threadmill/core/task';

export const echo = (value) => value;
export const name = () => currentTask().threadName;

export function nest(levels) {
  let value = 1;
  for (let level = 0; level < levels; level++) value = { value };
  return value;
}

export const make = (kind) => UNPORTABLE[kind]();
export const UNPORTABLE = {
  SharedArrayBuffer: () => new Int32Array(new SharedArrayBuffer(4)),
  Blob: () => new Map([[1, new Blob(['a'])]]),
  KeyObject: () => [process.getBuiltinModule('node:crypto').createSecretKey('key')],
  'WebAssembly.Module': () => new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0)),
};

export function failWith(kind) {
  throw Object.assign(new TypeError('mine'), { code: 'MINE', field: make(kind) });
}

export function failDeeply(levels) {
  throw Object.assign(new TypeError('mine'), { field: nest(levels) });
}

export const failFromTimer = (levels) => new Promise(() => setImmediate(() => failDeeply(levels)));

/** Never written to, so it costs no memory. */
export const bytes = (length) => ({ data: new ArrayBuffer(length) });

export function spinUntilInterrupted() {
  currentTask().progress('spinning');
  while (!currentTask().isInterrupted());
}

export function awaitAbort() {
  // Before the progress, which brings the interrupt: a signal that has already aborted calls no listener.
  const aborted = new Promise((resolve) => currentTask().signal.addEventListener('abort', resolve));
  currentTask().progress('waiting');
  return aborted;
}

export const isInterrupted = () => currentTask().isInterrupted();

export function count(to) {
  for (let n = 0; n < to; n++) currentTask().progress(n);
  return 'done';
}

/** Given a flag, it takes in the first answer without a turn of the event loop. */
export async function callTwice(first, second, flag) {
  const answer = first().catch((error) => error.message);
  while (flag && Atomics.load(flag, 0) === 0);
  currentTask().isInterrupted();
  return [await answer, await second()];
}
