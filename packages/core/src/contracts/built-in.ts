// What the built-in thread factories can do beyond the public contract. The executor does without each.
import type { Job, ThreadListener } from './job.js';
import type { Thread, ThreadFactory } from './thread-factory.js';

export interface BuiltInFactory extends ThreadFactory {
  /** How many jobs each thread runs at once. Above 1, its lane must publish nothing. */
  readonly concurrency?: number;
  /** Its threads run jobs with `TaskRun`, so they can stream, call back and take `mapAll`'s batches. */
  readonly builtIn?: boolean;
}

export interface BuiltInListener extends ThreadListener {
  /** Names the job that the next `progress`, `succeeded` or `failed` is about, on a thread that has several. */
  about?(job: Job): void;
  /** `unread` are the jobs that certainly never began, with their arguments intact. */
  exited(cause?: unknown, jobUnread?: boolean, unread?: readonly Job[]): void;
}

export interface BuiltInThread extends Thread {
  readonly concurrency?: number;
  /** One of its places has been given to a task. `run` follows, perhaps after a hook. */
  expect?(): void;
  /** `false` after `run` means that a wrapper has passed on a copy, of whose progress the executor will not hear. */
  has?(job: Job): boolean;
  interrupt(job?: Job): void;
  /** Calls back when any `began`, `ended` or answer to a ping that the thread had given by now has been heard. */
  catchUp?(done: () => void): void;
  /** Calls back, on a later turn, when the thread has shown that it is listening. */
  ping?(answered: () => void): void;
  /** The oldest job that `run` was given and the thread has not picked up. */
  firstUnread?(): Job | undefined;
  /** Takes back the jobs that the thread has not picked up, and gives them, oldest first, now or later. */
  recall?(returned: (jobs: readonly Job[]) => void): void;
}
