import { currentTask, transfer } from '@threadmill/core/task';
import { gated } from './tasks.js';
import { QuotaError } from './throwing-tasks.js';

export const double = (n) => 2 * n;
export const doubleLater = async (n) => 2 * n;
export const describeBytes = (bytes, inner) => [Buffer.isBuffer(bytes), String(bytes), inner];
export const bytesOf = (n) => Buffer.from(String(n));
export const large = (size) => ({ pixels: new Uint8Array(size) });
export const sizeOf = ({ pixels }) => pixels.length;
export const ask = (n, answer) => (answer ? answer(n) : 2 * n);
export const uncloneableAt = (n, at) => (n === at ? () => {} : n);

export function failAt(n, at) {
  if (n === at) throw new QuotaError(n);
  return n;
}

const moved = [];
export function move(n) {
  const bytes = Uint32Array.of(n);
  moved.push(bytes);
  return transfer(bytes, [bytes.buffer]);
}
export const unmoved = () => moved.splice(0).filter((bytes) => bytes.length > 0).length;

const log = [];
export const takeLog = () => log.splice(0);

/** The item `at` waits at a gate, and returns as if nothing had happened when it is interrupted. */
export function holdAt(n, at, port) {
  if (n === 0) log.length = 0;
  log.push(n);
  return n === at ? gated(port, n).catch(() => n) : n;
}

export async function slowFrom(n, from) {
  if (n >= from) await new Promise((resolve) => setTimeout(resolve, 15));
  return currentTask().threadName;
}
