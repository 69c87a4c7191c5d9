export { childProcesses } from './process/child-processes.js';
export { eventLoop, type EventLoopOptions } from './event-loop/event-loop.js';
export type { ThreadOptions } from './handle/thread-options.js';
export { workerThreads } from './worker/worker-threads.js';
