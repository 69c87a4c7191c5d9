import type { RejectionReason, TimeoutError } from '../support/errors.js';
import type { RunState } from './run-state.js';
import type { PoolSettings } from './settings.js';
import type { TaskInfo } from '../task/task-info.js';

export interface TaskStartEvent {
  readonly task: TaskInfo;
  readonly threadName: string;
}

/** A task has left its thread. Every `taskStart` has one. */
export interface TaskEndEvent extends TaskStartEvent {
  readonly state: 'succeeded' | 'failed' | 'cancelled';
  readonly error: unknown;
  /** Measured where the task ran. Either is `undefined` if it began before anybody listened. */
  readonly runMs: number | undefined;
  readonly waitMs: number | undefined;
}

/** A task was cancelled, timed out or failed without having started on one of the pool's threads. */
export interface TaskDropEvent {
  readonly task: TaskInfo;
  readonly state: 'failed' | 'cancelled';
  readonly error: unknown;
}

/** A task passed `timeoutMs` or `queueTimeoutMs`. Its `taskEnd` comes only when it has left its thread. */
export interface TaskTimeoutEvent {
  readonly task: TaskInfo;
  readonly error: TimeoutError;
}

/** A task's future ended as `'rejected'`. A task that its policy ran or resubmitted has none. */
export interface RejectEvent {
  readonly task: TaskInfo;
  readonly reason: RejectionReason;
  /** A `RejectedExecutionError`, or whatever a custom policy threw. */
  readonly error: unknown;
}

export interface ThreadStartEvent {
  readonly threadName: string;
}

export interface ThreadExitEvent extends ThreadStartEvent {
  /** `'killed'`: its task outlasted `killAfterMs`. `'retired'`: any orderly end. */
  readonly reason: 'retired' | 'killed' | 'crashed';
  readonly error: unknown;
}

export interface StateChangeEvent {
  readonly state: RunState;
  readonly previous: RunState;
}

export interface ConfigureEvent {
  readonly previous: PoolSettings;
  readonly current: PoolSettings;
}

export interface ListenerOptions {
  /**
   * Whether the listener needs the `AsyncLocalStorage` context of each task's `submit`, as it does by
   * default. Keeping that for every task is most of what listening costs.
   */
  readonly context?: boolean | undefined;
}

/** What each event's listener is given. */
export interface ExecutorEvents {
  taskStart: TaskStartEvent;
  taskEnd: TaskEndEvent;
  taskDrop: TaskDropEvent;
  taskTimeout: TaskTimeoutEvent;
  reject: RejectEvent;
  threadStart: ThreadStartEvent;
  threadExit: ThreadExitEvent;
  stateChange: StateChangeEvent;
  configure: ConfigureEvent;
  /** A failure that has no future to go to: from `execute`, a hook, a listener or an idle thread. */
  error: unknown;
}
