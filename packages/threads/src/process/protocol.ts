import type { ThreadProfile } from '../wire/messages.js';

// A child has three pipes of its own, so nothing that a task prints or sends can be taken for a message.

/** Frames from the parent. */
export const ORDERS_FD = 3;
/** Frames from the child, which writes them synchronously: what it has said survives its death. */
export const REPORTS_FD = 4;
/** Read by the child's watchdog thread: int32 numbers of jobs to interrupt, and the end of the parent. */
export const LIFELINE_FD = 5;

export interface ChildBrief {
  readonly profile: ThreadProfile;
  /** The executor's `clockOrigin()`. */
  readonly origin: number;
}

/** The head of a frame from the parent. `brief` carries a `ChildBrief`, and `job` a `JobMessage`. */
export type Order = 'brief' | 'job' | 'stop';

/** `failed` says whether the body is a `ThrownWire` or a `Parcel`. */
export interface JobEnd {
  readonly failed: boolean;
  readonly spent: boolean;
  readonly runMs: number | undefined;
  readonly startedAt: number | undefined;
}

/** The head of a frame from the child. `note` carries a `Note`. */
export type Report = 'begun' | 'note' | JobEnd;
