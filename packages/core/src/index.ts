export { inline, type Callable, type Submittable, type TaskTarget } from './callable.js';
export { ExecutorCompletionService } from './completion-service.js';
export { currentTask, transfer, type CurrentTask } from './current-task.js';
export { registerError } from './error-registry.js';
export {
  CancellationError,
  RejectedExecutionError,
  TaskDataError,
  TaskLoadError,
  ThreadCrashError,
  ThreadStartError,
  TimeoutError,
  type RejectionReason,
} from './errors.js';
export type { ExecutorEvents } from './executor-events.js';
export type { ExecutorOptions } from './executor-options.js';
export type { ExecutorService } from './executor-service.js';
export type { Future } from './future.js';
export type { InvokeOptions } from './invoke.js';
export type { MapOptions } from './map-tasks.js';
export type { PoolStats, ThreadInfo } from './pool-stats.js';
export type { RejectedTask, RejectionPolicy } from './rejection-policy.js';
export type { RunState } from './run-state.js';
export type { PoolChanges, PoolSettings } from './settings.js';
export type { FutureState } from './settlement.js';
export type { SubmitOptions } from './submit-options.js';
export type { TaskInfo } from './task-info.js';
export { taskModule, type TaskModule } from './task-module.js';
export type { Job, Thread, ThreadFactory, ThreadListener, ThreadRequest } from './thread-factory.js';
export { ThreadPoolExecutor } from './thread-pool-executor.js';
