export { childProcesses } from './process/child-processes.js';
export { eventLoop, type EventLoopOptions } from './event-loop/event-loop.js';
export type { ThreadOptions } from './handle/thread-options.js';
export type { WebWorkerOptions } from './web/web-worker-options.js';
export { webWorkers } from './web/web-workers.js';
export { workerThreads } from './worker/worker-threads.js';
