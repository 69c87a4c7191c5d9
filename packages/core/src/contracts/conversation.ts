// What passes between a running task and its submitter. None of this is public.
import type { Job } from './job.js';

/** What a thread must know of a job, beyond the call. Most jobs have none. */
export interface Terms {
  readonly progress: boolean;
  /** It has a timeout, so the thread says when its own code begins and ends. */
  readonly limited: boolean;
  /** For a stream, the most values that may be yielded and not consumed; else 0. */
  readonly window: number;
  /** Which arguments are callbacks. */
  readonly callbacks: readonly number[];
  /** It prepares or tidies the thread, and does not count as one of its tasks. */
  readonly upkeep?: true;
}

/**
 * What a task says, in order, before its result. The values that go with each:
 * - `progress`, `yield`: the value.
 * - `call`: a question's number, the callback's place among the arguments, then its arguments.
 * - `began`: the time on the executor's clock, or none if that is now. `ended`: the run time.
 * - `loaded`: none. The thread has loaded this job's module, for the first time.
 * - `reload`: a question's number. The module has failed on this thread before, and only a new one can try
 *   again. Once answered, the job fails.
 * - `lost`: an error. It comes from the transport, which could not read a `yield` or a `call`.
 */
export type Saying = 'progress' | 'yield' | 'call' | 'began' | 'ended' | 'loaded' | 'reload' | 'lost';

/** The number of the question that a stream always has open: how many of its values have been consumed? */
export const CONSUMED = 0;

/** Answers a question. `value` is a `ThrownWire` if `failed`. It throws if the value cannot cross. */
export type Answer = (question: number, failed: boolean, value: unknown) => void;

/** A job from an executor. One that a user's own code hands to a built-in thread has none of these. */
export interface TalkingJob extends Job {
  readonly terms?: Terms | undefined;
  /** `false` if nobody wants its times. */
  readonly timed?: boolean;
  hear?(saying: Saying, values: unknown[], answer: Answer): void;
}

const PROGRESS_ONLY: Terms = { progress: true, limited: false, window: 0, callbacks: [] };
export const UPKEEP: Terms = { progress: false, limited: false, window: 0, callbacks: [], upkeep: true };

export function termsOf(job: TalkingJob): Terms | undefined {
  return job.terms ?? (job.wantsProgress ? PROGRESS_ONLY : undefined);
}

/** The arguments as they cross: callbacks stay behind. */
export function argsOf(job: TalkingJob): readonly unknown[] {
  const { args } = job.callable;
  const callbacks = job.terms?.callbacks;
  return callbacks?.length ? args.map((arg, index) => (callbacks.includes(index) ? undefined : arg)) : args;
}
