import type { Job, ThreadListener } from './job.js';

/** `publish` has no room for now. */
export const LANE_FULL = -1;
/** `publish` cannot carry this job's arguments. */
export const LANE_UNFIT = -2;

/**
 * The seam for looking ahead. The executor publishes copies of its next jobs, in order; any free thread
 * claims the first, and the executor can take back any that is unclaimed. It calls `Thread.run` only while
 * nothing is published.
 */
export interface Lane {
  /** The most jobs that can be published at once. */
  readonly capacity: number;
  /**
   * Returns a ticket, 0 or more, or one of the two refusals. It never throws. A job that was unfit, or that
   * transfers buffers, is published `bare`: without its arguments, which follow when a thread has claimed it.
   */
  publish(job: Job, bare?: boolean): number;
  /** `false` means that a thread has claimed the job, and the next `collect` will say which. */
  revoke(ticket: number): boolean;
  /** Revokes what it can, last first, and reports each. */
  revokeAll(revoked: (job: Job) => void): void;
  /**
   * Tells the threads' listeners what has happened since the last call: claims in the order published, and
   * each thread's result before its next claim.
   */
  collect(): void;
  /** Whether threads should time their jobs. */
  setTimed(timed: boolean): void;
  close(): void;
}

/** The listener of a thread whose request has a lane. */
export interface LaneListener extends ThreadListener {
  claimed(job: Job): void;
  /** Stands for `claimed` and then `succeeded`, for a job that said nothing between them. */
  finished?(job: Job, value: unknown, runMs?: number, startedAt?: number): void;
  /** The executor's own listener. A wrapper's copy of it must be given both calls, not `finished`. */
  readonly original?: LaneListener;
}
