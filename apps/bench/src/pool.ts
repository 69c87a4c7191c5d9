import type * as tasks from './workers/tasks.js';

/** An export of workers/tasks.ts, or `move`: an echo that transfers a byte array both ways. */
export type TaskName = keyof typeof tasks | 'move';

export interface PoolRequest {
  readonly task: TaskName;
  readonly threads: number;
  /** Start no more threads than the first task needs, where the pool has that choice. */
  readonly lazy: boolean;
  /** How many tasks a thread runs at once, in a row that says. */
  readonly concurrency: number | undefined;
  /** The root of another built checkout, for the `baseline` contender. */
  readonly baseline: string | undefined;
}

/** Where a built checkout has the library. */
export const BASELINE_ENTRY = 'packages/threadmill/dist/index.js';

/** A contender's pool, set up to run one task function. */
export interface Pool {
  /** `run` gives the result itself instead of a promise. */
  readonly synchronous?: boolean;
  run(argument: unknown): unknown;
  close(): unknown;
}

/** What a task calls on the submitting thread. */
export const addOne = (n: number): number => n + 1;

export function bufferOf(bytes: unknown): ArrayBuffer {
  return (bytes as Uint8Array<ArrayBuffer>).buffer;
}

/** Relative to the built bundle, whose chunks all lie directly in dist. */
export function workerUrl(name: string): URL {
  return new URL(`./workers/${name}.js`, import.meta.url);
}
