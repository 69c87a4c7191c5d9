export { childProcesses } from './child-processes.js';
export { eventLoop, type EventLoopOptions } from './event-loop.js';
export type { ThreadOptions } from './thread-options.js';
export { workerThreads } from './worker-threads.js';
