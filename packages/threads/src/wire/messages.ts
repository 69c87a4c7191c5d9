import type { TaskTarget } from '@threadmill/core';
import type { Parcel, Terms } from '@threadmill/core/internal';

/** A call that has been made ready to cross. */
export interface Call {
  readonly target: TaskTarget;
  readonly args: Parcel;
  readonly terms: Terms | undefined;
}

/**
 * Everything that a thread says, in one order. Each comes with a list of values, and the first few with the
 * id of a job. Those that the core's `Saying` does not explain:
 * - `succeeded`, `failed`: the result, or a `ThrownWire`.
 * - `fetch`: it has taken a job that was sent without its call, and waits for that.
 * - `taken`, `begun`: a child process has started to read the job, or to run it.
 * - `startFailed`, `uncaught`, `error`: a `ThrownWire`. `stray`: the same, and the ended task that left it.
 *   An `uncaught` that has been said as a `stray` before adds `true`.
 * - `warning`: a message and its code. `stdout`, `stderr`: a chunk.
 */
export const NOTES = [
  'succeeded',
  'failed',
  'progress',
  'yield',
  'call',
  'began',
  'ended',
  'loaded',
  'reload',
  'fetch',
  'taken',
  'begun',
  'ready',
  'pong',
  'startFailed',
  'uncaught',
  'stray',
  'error',
  'warning',
  'stdout',
  'stderr',
] as const;

export type Note = (typeof NOTES)[number];

export const SUCCEEDED = NOTES.indexOf('succeeded');
export const FAILED = NOTES.indexOf('failed');

/** Notes from this index on are about the thread, and name no job. */
export const FIRST_THREAD_NOTE = NOTES.indexOf('ready');

/** Whether a task can say it without end, so that it has to wait for the executor. */
export function canFlood(note: Note): boolean {
  return (
    note === 'yield' ||
    note === 'progress' ||
    note === 'stdout' ||
    note === 'stderr' ||
    note === 'call' ||
    note === 'stray'
  );
}

/** The executor's timers are judged by these, so they do not wait behind a backlog of others. */
export function isUrgent(note: Note): boolean {
  return note === 'taken' || note === 'begun' || note === 'began' || note === 'ended' || note === 'pong';
}

/** How much of one thread's notes the executor reads before its event loop gets a turn. */
export const SLICE = 256;

/** A user's listener may be slow, so a slice has few notes that call one. */
export function shareOfSlice(note: Note): number {
  if (note === 'progress' || note === 'call' || note === 'stray') return SLICE / 8;
  return note === 'succeeded' || note === 'failed' ? 0 : 1;
}

/** What the executor tells a thread, other than a job. */
export type Order =
  | { readonly kind: 'ping' | 'stop' }
  | { readonly kind: 'interrupt'; readonly id: number }
  /** Goes just ahead of an `answer` that the thread may be unable to read, to say which question that is for. */
  | { readonly kind: 'answering'; readonly id: number; readonly question: number }
  /** A transport that needs to wraps `value` in a `Parcel` on the way. */
  | {
      readonly kind: 'answer';
      readonly id: number;
      readonly question: number;
      readonly failed: boolean;
      readonly value: unknown;
    }
  /** The call in the lane's form, or the `ThrownWire` that says why it cannot cross. */
  | { readonly kind: 'fetched'; readonly call: unknown };

/** How a job ended, apart from its value. The time is on the executor's clock. */
export interface Ending {
  readonly startedAt: number | undefined;
  readonly runMs: number | undefined;
}
