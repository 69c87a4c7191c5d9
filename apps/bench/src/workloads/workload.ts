import type { TaskName } from '../pool.js';

/** What is sent, and what must come back. */
export interface Workload<A = unknown> {
  readonly task: TaskName;
  readonly inFlight: number;
  /** A sample ends on a multiple of this many tasks, and the clock is read no more often. */
  readonly stride: number;
  /** How many items one task stands for, if not 1. */
  readonly items?: number;
  /** The task rejects, and its error is what must come back. */
  readonly throws?: boolean;
  /** Makes a new argument for the task with this index. */
  make(index: number): A;
  accepts(result: unknown, argument: A, index: number): boolean;
}

export const SMALL = { task: 'echo', inFlight: 256, stride: 64 } as const;
export const LARGE = { task: 'echo', inFlight: 16, stride: 1 } as const;
