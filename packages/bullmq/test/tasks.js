import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { currentTask } from 'threadmill/task';

// A file is the one gate or log that threads of several processes can share.

export const echo = (value) => value;
export const list = (...values) => values;
export const bytes = (length) => Buffer.alloc(length);
export const text = (length) => 'x'.repeat(length);
export const lengthOf = (value) => value.length;
export const sharedMemory = () => new SharedArrayBuffer(1);

export function note(file, text) {
  appendFileSync(file, `${text}\n`);
  return text;
}

/** Reports its process, and waits for the file. */
export async function hold(gate, value) {
  currentTask().progress(process.pid);
  while (!existsSync(gate)) await delay(5, undefined, { signal: currentTask().signal });
  return value;
}

export const holdAndReport = async (gate) => report([await hold(gate)]);

/** Like `hold`, but it never yields, and cannot be interrupted. */
export function block(gate, value) {
  currentTask().progress(process.pid);
  while (!existsSync(gate)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  return value;
}

/** Like `hold`, but it ignores an interrupt. */
export async function linger(gate) {
  while (!existsSync(gate)) await delay(5);
}

export function* count() {
  yield 1;
}

export async function* countSlowly() {
  yield 1;
}

export function spinUntilInterrupted(log) {
  note(log, 'started');
  currentTask().progress(process.pid);
  while (!currentTask().isInterrupted());
  note(log, 'interrupted');
}

export function report(values) {
  for (const value of values) currentTask().progress(value);
  return 'done';
}

export const reportSharedMemory = () => report([sharedMemory()]);

export function failTimes(log, times) {
  note(log, 'tried');
  const tries = readFileSync(log, 'utf8').split('\n').length - 1;
  if (tries <= times) throw new Error(`try ${tries}`);
  return tries;
}

export class QuotaError extends RangeError {
  name = 'QuotaError';
}

export function overQuota() {
  const cause = new AggregateError([new TypeError('inner')], 'all');
  throw Object.assign(new QuotaError('too much', { cause }), { code: 'E_QUOTA', used: 7n, retry: () => {} });
}

/** Neither sets `name`, so only the names of their classes tell what they are. */
export class LimitError extends Error {}
class DailyLimitError extends LimitError {}

export function overDailyLimit() {
  throw new DailyLimitError('tomorrow', { cause: new LimitError('none left') });
}

export function raise(value) {
  throw value;
}

export function raiseNamed(name, message) {
  throw Object.assign(new Error(message), { name });
}

export const exit = () => process.exit(3);

export default new Map([['only', 'inherits functions']]);
