import type { PoolTask } from './pool-task.js';
import type { Thread } from '../contracts/thread-factory.js';
import type { Timer } from '../support/timer.js';

/** One place in the pool. It counts from the moment it is asked for, and through retries of its start. */
export class PoolThread {
  name: string;
  readonly number: number;
  /** `gone`: it no longer counts, though it may still be ending. */
  state: 'starting' | 'ready' | 'gone' = 'starting';
  /** Unset between a failed start and its retry. */
  handle: Thread | undefined = undefined;
  task: PoolTask | undefined = undefined;
  /** How far `task` has got: `before` and `after` are the hooks. */
  phase: 'before' | 'running' | 'after' = 'running';
  /** When the executor saw `task` start, if anybody wants times. */
  startedAt: number | undefined = undefined;
  /** The next start attempt, or the end of an interrupted task's grace. */
  timer: Timer | undefined = undefined;
  /** Kept only while threads can time out. */
  idleSince = 0;
  listedIdle = false;
  /** Whether it had a `threadStart` event, and so is due a `threadExit`. */
  announced = false;
  hasWorked = false;
  spent = false;
  endedBy: 'retired' | 'killed' | undefined = undefined;
  /** Hears how the start went: `undefined` when ready, `null` when it was stopped first. */
  onStarted: ((error: Error | null | undefined) => void) | undefined = undefined;
  readonly #interrupt: (thread: PoolThread) => void;

  constructor(name: string, number: number, interrupt: (thread: PoolThread) => void) {
    this.name = name;
    this.number = number;
    this.#interrupt = interrupt;
  }

  get idle(): boolean {
    return this.state === 'ready' && this.task === undefined;
  }

  interrupt(): void {
    this.#interrupt(this);
  }

  clearTimer(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }
}
