import { now, timeOrigin } from '@threadmill/core/internal';
import { runtime } from '../runtimes.js';
import type { ThreadProfile } from '../wire/profile.js';

// A child has three pipes of its own, so nothing that a task prints or sends can be taken for a message.

/** Frames from the parent. */
export const ORDERS_FD = 3;
/** Frames from the child, which writes them synchronously: what it has said survives its death. */
export const REPORTS_FD = 4;
/**
 * To the child's watchdog thread, pairs of int32s: `INTERRUPT` or `RECALL`, and a job's id. It answers a recall
 * with the id of the last job that the child had taken, and takes the end of the pipe for the parent's.
 */
export const LIFELINE_FD = 5;

export const INTERRUPT = 0;
export const RECALL = 1;

/** The kinds of frame from the parent, with their values. Those from the child are indexes into `NOTES`. */
export const BRIEF = 0; // a ChildBrief
export const JOB = 1; // the target, the terms, then the arguments
export const ANSWER = 2; // whether it failed, the value
export const PING = 3;
export const STOP = 4;

/** A child shares two words with its watchdog: the count of its `OrderPort`, and this. */
export const LAST_TAKEN = 1;

export interface ChildBrief {
  readonly profile: ThreadProfile;
  /** The executor's `clockOrigin()`. */
  readonly origin: number;
}

/** Where this process's `now()` has its zero, on a clock that all processes share. */
export function clockOrigin(): number {
  // Elsewhere each process counts `hrtime` from its own start.
  if (runtime !== 'Node') return timeOrigin;
  // The first call of each is slow, which would skew the difference.
  process.hrtime.bigint();
  now();
  return Number(process.hrtime.bigint()) / 1e6 - now();
}
