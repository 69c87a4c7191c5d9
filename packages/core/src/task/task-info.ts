import type { Callable } from './callable.js';

/** A submitted task, as queues, comparators, hooks and listeners see it. */
export interface TaskInfo {
  /** Counts up from 1 in each executor, in order of submission. */
  readonly id: number;
  /** The name of the export or function. */
  readonly name: string;
  readonly priority: number;
  readonly callable: Callable;
}
