export { ClusterError } from './cluster-error.js';
export { BullMqExecutor } from './producer/bullmq-executor.js';
export type { BullMqExecutorOptions } from './producer/executor-options.js';
export type { ServeOptions } from './worker/serve-options.js';
export { serveTasks, type TaskServer } from './worker/serve-tasks.js';
