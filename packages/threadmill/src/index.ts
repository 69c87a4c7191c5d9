// `ThreadPoolExecutor`, `ScheduledThreadPoolExecutor` and `ExecutorOptions` are this package's own, with defaults.
export {
  callback,
  CancellationError,
  currentTask,
  ExecutorCompletionService,
  inline,
  registerError,
  RejectedExecutionError,
  TaskDataError,
  TaskLoadError,
  taskModule,
  ThreadCrashError,
  ThreadStartError,
  TimeoutError,
  transfer,
  type BroadcastOptions,
  type Callable,
  type CurrentTask,
  type ExecutorEvents,
  type ExecutorService,
  type Future,
  type FutureState,
  type InvokeOptions,
  type Job,
  type MapAllOptions,
  type MapOptions,
  type PoolChanges,
  type PoolSettings,
  type PoolStats,
  type RejectedTask,
  type RejectionPolicy,
  type RejectionReason,
  type RunState,
  type StreamOptions,
  type SubmitOptions,
  type Submittable,
  type TaskInfo,
  type TaskModule,
  type TaskTarget,
  type Thread,
  type ThreadFactory,
  type ThreadInfo,
  type ThreadListener,
  type ThreadRequest,
} from '@threadmill/core';
export { KeyedThreadPool } from '@threadmill/keyed';
export * from '@threadmill/metrics';
export {
  abortPolicy,
  callerRunsPolicy,
  discardOldestPolicy,
  discardPolicy,
  waitPolicy,
  type WaitPolicyOptions,
} from '@threadmill/rejection';
export * from '@threadmill/scheduler';
export {
  childProcesses,
  eventLoop,
  webWorkers,
  workerThreads,
  type EventLoopOptions,
  type ThreadOptions,
  type WebWorkerOptions,
} from '@threadmill/threads';
export {
  newCachedThreadPool,
  newFixedThreadPool,
  newKeyedThreadPool,
  newScheduledThreadPool,
  newSingleThreadExecutor,
  newSingleThreadScheduledExecutor,
  type KeyedPoolOptions,
} from './presets.js';
export * from './queues.js';
export { ScheduledThreadPoolExecutor } from './scheduled-thread-pool-executor.js';
export { sharedPool, type SharedPoolKind, type SharedPoolOptions } from './shared-pool.js';
export { ThreadPoolExecutor } from './thread-pool-executor.js';
export type { ExecutorOptions } from './with-defaults.js';
