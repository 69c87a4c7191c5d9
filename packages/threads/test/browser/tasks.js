/* global addEventListener, close, OffscreenCanvas, postMessage, reportError */
import { taskModule } from 'threadmill';
import { currentTask, transfer } from 'threadmill/task';

const turn = () => new Promise((resolve) => setTimeout(resolve));

export const echo = (value) => value;
export const threadName = () => currentTask().threadName;
export const length = (bytes) => bytes.length;
export const call = async (fn) => (await fn(), threadName());
export const post = () => postMessage(['succeeded', 0, 'forged']);
export const forgetAwait = () => void Promise.reject(new Error('forgotten'));

export function listenForMessages() {
  addEventListener('message', () => reportError(new Error('It heard the pool')));
}

export async function throwAndHandle() {
  addEventListener('error', (event) => event.preventDefault());
  reportError(new Error('handled'));
  await turn();
  return threadName();
}

export function invert(bitmap) {
  const canvas = new OffscreenCanvas(bitmap.width, bitmap.height);
  const context = canvas.getContext('2d');
  context.filter = 'invert()';
  context.drawImage(bitmap, 0, 0);
  const result = canvas.transferToImageBitmap();
  return transfer(result, [result]);
}

export function resize(canvas, width) {
  canvas.width = width;
  return transfer(canvas, [canvas]);
}

export async function askAfter(wait) {
  const before = threadName();
  await wait();
  try {
    return [before, threadName()];
  } catch (error) {
    return [before, error.message];
  }
}

export async function askFirst(n) {
  const name = threadName();
  await turn();
  return [n, name];
}

export function spinUntilInterrupted() {
  currentTask().progress('spinning');
  while (!currentTask().isInterrupted());
}

/** `tally` is shared memory, in which it counts what it has said. */
export function flood(count, tally) {
  for (let n = 0; n < count; n++) {
    currentTask().progress(n);
    if (tally) Atomics.store(tally, 0, n);
  }
}

/** At the word on `channel`, it answers and does the harm. */
function leave(channel, harm) {
  channel.onmessage = () => (channel.postMessage('struck'), harm());
  return threadName();
}
export const leaveBlocker = (channel) =>
  leave(channel, () => {
    for (;;);
  });
export const leaveThrow = (channel) =>
  leave(channel, () => {
    throw new Error('left over');
  });
export const leaveClose = () => queueMicrotask(close);

export function throwWhileWaiting(fakeTimers) {
  setTimeout(() => {
    throw new RangeError('from a timer');
  });
  if (fakeTimers) globalThis.setTimeout = () => {};
  return new Promise(() => {});
}

export function* count() {
  for (let n = 0; ; n++) yield n;
}

export async function nameOwnTask(wait) {
  await wait();
  return taskModule(import.meta.url).echo().target.name;
}

export function throwDeep() {
  let deep = null;
  for (let level = 0; level < 100_000; level++) deep = { deep };
  throw Object.assign(new Error('deep'), { detail: { kept: 1, deep } });
}
