export { inline, type Callable, type Submittable, type TaskTarget } from './task/callable.js';
export { ExecutorCompletionService } from './bulk/completion-service.js';
export { currentTask, transfer, type CurrentTask } from './task/current-task.js';
export { registerError } from './running/error-registry.js';
export {
  CancellationError,
  RejectedExecutionError,
  TaskDataError,
  TaskLoadError,
  ThreadCrashError,
  ThreadStartError,
  TimeoutError,
  type RejectionReason,
} from './support/errors.js';
export type { ExecutorEvents } from './contracts/executor-events.js';
export type { ExecutorOptions } from './contracts/executor-options.js';
export type { ExecutorService } from './bulk/executor-service.js';
export type { Future } from './task/future.js';
export type { InvokeOptions } from './bulk/invoke.js';
export type { MapAllOptions } from './bulk/map-all.js';
export type { MapOptions } from './bulk/map-tasks.js';
export type { PoolStats, ThreadInfo } from './contracts/pool-stats.js';
export type { RejectedTask, RejectionPolicy } from './contracts/rejection-policy.js';
export type { RunState } from './contracts/run-state.js';
export type { PoolChanges, PoolSettings } from './contracts/settings.js';
export type { FutureState } from './task/settlement.js';
export type { SubmitOptions } from './task/submit-options.js';
export type { TaskInfo } from './task/task-info.js';
export { taskModule, type TaskModule } from './task/task-module.js';
export type { Job, ThreadListener } from './contracts/job.js';
export type { Thread, ThreadFactory, ThreadRequest } from './contracts/thread-factory.js';
export { callback } from './task/callback.js';
export type { StreamOptions } from './bulk/stream.js';
export type { BroadcastOptions } from './executor/broadcasts.js';
export { ThreadPoolExecutor } from './executor/thread-pool-executor.js';
