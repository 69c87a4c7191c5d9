import { connect } from 'node:net';
import { isMainThread } from 'node:worker_threads';
import { currentTask, transfer } from '@threadmill/core/task';

export const echo = (value) => value;
export const echoAll = (...values) => values;
export const threadName = () => currentTask().threadName;
export const whereAmI = () => ({ pid: process.pid, isMainThread });
export const exit = (code) => process.exit(code);
export const giveFunction = () => ({ callback() {} });

export function fail(message) {
  throw new Error(message);
}

export function mutate(box) {
  return ++box.count;
}

export async function report(...values) {
  for (const value of values) {
    currentTask().progress(value);
    await Promise.resolve();
  }
  return 'done';
}

/** A thread of a user's own factory has no `currentTask()`. */
function interruptSignal() {
  try {
    return currentTask().signal;
  } catch {
    return undefined;
  }
}

/** Says that it has started, then waits for its verdict or, unless `deaf`, for an interrupt. */
export function gated(port, id, deaf = false) {
  const signal = interruptSignal();
  return new Promise((resolve, reject) => {
    const socket = connect(port, '127.0.0.1');
    socket.write(JSON.stringify(id));
    socket.on('error', reject);
    socket.on('close', () => reject(new Error('The gate is gone')));
    socket.on('data', (data) => {
      const verdict = String(data);
      if (verdict === 'finish') resolve(id);
      else if (verdict === 'exit') process.exit(0);
      else if (verdict === 'kill') process.kill(process.pid, 'SIGKILL');
      else if (verdict === 'uncaught') throw new Error('Nobody catches this');
      else reject(new Error(`${id} failed`));
    });
    if (deaf) return;
    if (signal?.aborted) reject(signal.reason);
    signal?.addEventListener('abort', () => reject(signal.reason));
  });
}

/** The same, except that it returns at once when a policy runs it on the submitting thread. */
export const gatedOnThreads = (port, id) => (isMainThread ? 'caller' : gated(port, id));

export async function seesInterrupt() {
  await new Promise((resolve) => setImmediate(resolve));
  return currentTask().isInterrupted();
}

export function hoard() {
  for (const kept = []; ;) kept.push(new Array(100_000).fill(kept.length));
}

let moved;
export function moveOut(length) {
  moved = new Uint8Array(length).fill(7);
  return transfer({ bytes: moved }, [moved.buffer]);
}
export const movedLength = () => moved.length;

let neighbour;
export function moveSmallBuffer() {
  const small = Buffer.from('small');
  neighbour = Buffer.from('neighbour');
  return transfer(small, [small.buffer]);
}
export const readNeighbour = () => neighbour.toString();

// The rest use the shared memory that `attach` was given.
let words;
export function attach(memory) {
  words = new Int32Array(memory);
}

/** Appends `id` to the log, whose length is in word 0. */
export function log(id) {
  Atomics.store(words, 8 + Atomics.add(words, 1, 1), id);
  Atomics.add(words, 0, 1);
  Atomics.notify(words, 0);
  return id;
}

export function logAndBlock(id, word) {
  log(id);
  Atomics.wait(words, word, 0);
  return id;
}

export function logAndSpinUntilInterrupted(id) {
  log(id);
  while (!currentTask().isInterrupted());
}

/** Counts its run in word `id`, works for a while unless interrupted, and ends as told. */
export async function chore(id, workUs, ending) {
  Atomics.add(words, id, 1);
  const until = performance.now() + workUs / 1000;
  while (performance.now() < until && !currentTask().isInterrupted());
  if (ending === 'exit' && !isMainThread) process.exit(1);
  if (ending === 'later') await new Promise((resolve) => setImmediate(resolve));
  if (ending === 'throw') throw new Error(`chore ${id}`);
  return id;
}
