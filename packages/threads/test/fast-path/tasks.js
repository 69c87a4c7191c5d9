import { currentTask } from '@threadmill/core/task';

export const echo = (value) => value;
export const echoAll = (...values) => values;
export const extentOf = (view) => [view.byteOffset, view.length, view.buffer.byteLength];
export const make = (length, letter) => letter.repeat(length);

let counters;
export function attach(memory) {
  counters = new Int32Array(memory);
}

/** Counts itself done in shared memory, so that a submitter can wait without giving its event loop a turn. */
export function tally(length, letter) {
  Atomics.add(counters, 0, 1);
  Atomics.notify(counters, 0);
  return letter.repeat(length);
}

export function blockUntil(word) {
  Atomics.wait(counters, word, 0);
}

export function tallyBytes(bytes) {
  tally(0, '');
  return bytes;
}

export function tallyThenBlockUntil(word) {
  tally(0, '');
  blockUntil(word);
}

export const wasInterrupted = () => currentTask().isInterrupted();

export function report(value) {
  currentTask().progress(value);
  return value;
}

/** Returns at once, and leaves a timer running. */
export function setTimer(word) {
  setTimeout(() => {
    Atomics.store(counters, word, 1);
    Atomics.notify(counters, word);
  }, 20);
}

function fail() {
  throw new Error('deep');
}

export function failDeep() {
  fail();
}

export function formatStacksAs(word) {
  Error.prepareStackTrace = (_error, frames) => `${word} ${frames.length}`;
}
