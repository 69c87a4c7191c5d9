import {
  badType,
  checkDuration,
  checkFinite,
  checkFunction,
  checkOptions,
  checkSignal,
} from '../support/checks.js';

export interface SubmitOptions {
  /** Higher runs first, on a queue that orders by priority. The default is 0. */
  priority?: number | undefined;
  /** Cancels the task, and interrupts it if it is running. */
  signal?: AbortSignal | undefined;
  /** A limit on run time alone. */
  timeoutMs?: number | undefined;
  /** A limit on the wait before the start. */
  queueTimeoutMs?: number | undefined;
  /** Buffers among the arguments to move instead of copy. */
  transfer?: readonly object[] | undefined;
  /** Hears each `currentTask().progress(value)`, in order, before the result. */
  onProgress?: ((value: any) => void) | undefined; // eslint-disable-line @typescript-eslint/no-explicit-any
}

/** Where a stream's values go. It is given among the options, under this key. */
export const SINK: unique symbol = Symbol.for('threadmill.sink');

export interface Sink {
  readonly window: number;
  push(value: unknown, answer: (question: number, failed: boolean, value: unknown) => void): void;
}

export const SUBMIT_OPTIONS = ['priority', 'signal', 'timeoutMs', 'queueTimeoutMs', 'transfer', 'onProgress'];

export function checkSubmitOptions(options: SubmitOptions): void {
  checkOptions('submit()', options, SUBMIT_OPTIONS);
  const { priority, signal, timeoutMs, queueTimeoutMs, transfer, onProgress } = options;
  if (priority !== undefined) checkFinite('priority', priority);
  if (signal !== undefined) checkSignal('signal', signal);
  if (timeoutMs !== undefined) checkDuration('timeoutMs', timeoutMs);
  if (queueTimeoutMs !== undefined) checkDuration('queueTimeoutMs', queueTimeoutMs);
  if (transfer !== undefined && !Array.isArray(transfer)) throw badType('transfer', 'an array', transfer);
  if (onProgress !== undefined) checkFunction('onProgress', onProgress);
}
