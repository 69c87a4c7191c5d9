import { currentTask, transfer } from '@threadmill/core/task';

const turn = () => new Promise((resolve) => setImmediate(resolve));
const log = [];
/** What has happened on this thread since it was last asked. */
export const takeLog = () => log.splice(0);

export function* count(to, failure) {
  try {
    for (let n = 0; n < to; n++) yield (log.push(n), n);
    if (failure) throw Object.assign(new RangeError(failure), { code: 'MINE' });
  } finally {
    log.push('finally');
  }
}

export async function* countSlowly(to, failure) {
  for (const n of count(to, failure)) yield (await turn(), n);
}

export async function* yieldThenCall(next) {
  yield 'first';
  yield await next();
}

export function* moved() {
  const bytes = new Uint8Array(8).fill(7);
  yield transfer(bytes, [bytes.buffer]);
  yield bytes.length;
  yield Buffer.from('a Buffer');
}

export function* yieldFunction() {
  yield 1;
  yield () => {};
}

export function* yieldThenExit() {
  yield 1;
  yield 2;
  process.exit(3);
}

export function chatter(count) {
  for (let n = 0; n < count; n++) currentTask().progress(n);
}

export const notIterable = () => 42;

export const call = (fn, ...args) => fn(...args);
export const callBoth = (a, _between, b) => Promise.all([a(1), b(2), a(3)]);
export const callWithFunction = (fn) => fn(() => {});
export const catchFrom = (fn) => fn().catch((error) => [error.name, error.message, error.code]);
export const callAndForget = (fn) => void fn('parting words');
export async function poll(isReady) {
  while (!(await isReady()));
}

let kept;
export const keep = (fn) => void (kept = fn);
export const callKept = () => catchFrom(kept);

let state = {};
export const set = (key, value) => ((state[key] = value), currentTask().threadName);
export const get = (key) => state[key];
export const getWithThread = (key) => [currentTask().threadName, state[key]];
export const reset = () => void (state = {});
export async function setAfter(wait, key, value) {
  await wait();
  return set(key, value);
}
export function setUnlessOn(thread, key, value) {
  if (currentTask().threadName.endsWith(thread)) throw new Error(`not on ${thread}`);
  return set(key, value);
}

/** Says where it runs, then waits for the submitter's word or an interrupt. */
export async function visit(id, wait) {
  const { threadName, progress } = currentTask();
  await turn();
  progress(id);
  await wait(threadName);
  return [id, currentTask().threadName];
}

export async function ignoreInterrupt(arrived) {
  void arrived();
  await new Promise(() => {});
}

export async function exitWhenTold(wait) {
  await wait();
  process.exit(1);
}

export async function spinUntilInterrupted(arrived) {
  void arrived(currentTask().threadName);
  while (!currentTask().isInterrupted());
}

export const exit = () => process.exit(1);

/** Logs whether its abort listener ran as this task. */
export function listenForAbort(arrived) {
  const task = currentTask();
  void arrived();
  return new Promise((resolve) =>
    task.signal.addEventListener('abort', () => resolve(log.push(currentTask() === task))),
  );
}
