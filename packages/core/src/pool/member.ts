import type { PoolTask, Runner } from './pool-task.js';
import { PoolThread } from './pool-thread.js';

/** One task's stay on one thread. */
export interface Stay extends Runner {
  readonly task: PoolTask;
  /** The task has ended, and keeps its place only for `afterExecute`. */
  readonly over: boolean;
}

/** Why a thread is given no task although it has a place. They are bits, as several can hold at once. */
export const SPENT = 1;
/** It is to be replaced when its tasks have ended. Unlike a spent one, it does not know. */
export const CLOSING = 2;
export const BROADCASTING = 4;
/** It has not answered a ping. */
export const SILENT = 8;

/** What the thread set knows of a thread. Only the set writes it. */
export class Membership extends PoolThread {
  /** `gone`: it no longer counts, though it may still be ending. */
  state: 'starting' | 'ready' | 'gone' = 'starting';
  /** Oldest first. */
  readonly runs: Stay[] = [];
  bars = 0;
  /** Kept only while threads can time out. */
  idleSince = 0;
  startError: Error | undefined = undefined;
  endedBy: 'retired' | 'killed' | undefined = undefined;
  hasReplays = false;
  /** Whether it had a `threadStart` event, and so is due a `threadExit`. */
  announced = false;
  hasWorked = false;
  hasEndedTask = false;
  listedIdle = false;
  /** Its shares in the set's totals. */
  freePlaces = 0;
  busy = 0;
  fenced = 0;
  /** Hears how the start went: `undefined` when ready, `null` when it was stopped first. */
  onStarted: ((error: Error | null | undefined) => void) | undefined = undefined;
  onExit: (() => void)[] = [];
}

export interface Member extends Readonly<
  Pick<
    Membership,
    'name' | 'number' | 'handle' | 'state' | 'bars' | 'idleSince' | 'startError' | 'hasEndedTask'
  >
> {
  readonly runs: readonly Stay[];
}

/** It has no task, and could be given one. */
export function isIdle(thread: Member): boolean {
  return thread.state === 'ready' && thread.runs.length === 0 && thread.bars === 0;
}
