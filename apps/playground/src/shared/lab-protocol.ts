import type { PoolSnapshot } from 'threadmill';

export type Phase = 'running' | 'paused' | 'shrinking' | 'stopping' | 'finished' | 'stopped' | 'expired';

export function isOver(phase: Phase): boolean {
  return phase === 'finished' || phase === 'stopped' || phase === 'expired';
}

export type LabCommand =
  | { readonly action: 'pause' | 'resume' | 'shutdown' | 'shutdownNow' }
  | { readonly action: 'resize'; readonly maximumPoolSize: number };

/** One place in the picture of the pool. */
export type Seat = 'starting' | 'working' | 'idle' | 'retiring' | 'empty';

/**
 * When a run is over: submitted = enqueued + rejected, enqueued = completed + notCompleted, and
 * started = completed + interrupted.
 */
export interface Summary {
  readonly submitted: number;
  /** Taken by a thread, by the queue or by the caller. One that is evicted moves to `rejected`. */
  readonly enqueued: number;
  readonly started: number;
  readonly completed: number;
  readonly notCompleted: number;
  readonly rejected: number;
  readonly interrupted: number;
  readonly ranOnCaller: number;
}

/** A run at one moment. */
export interface LabFrame {
  readonly phase: Phase;
  readonly elapsedMs: number;
  /** JSON turns the capacity of an unbounded queue into `null`. */
  readonly pool: Omit<PoolSnapshot, 'queueCapacity'> & { readonly queueCapacity: number | null };
  readonly seats: readonly Seat[];
  readonly summary: Summary;
  /** How long after it was due the latest task was submitted. */
  readonly producerLagMs: number;
  /** What the custom policy was handed: how many tasks, and the ids of the latest. */
  readonly policyLog: { readonly seen: number; readonly latest: readonly number[] };
}
