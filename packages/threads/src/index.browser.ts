export { eventLoop } from './event-loop/event-loop.js';
export { childProcesses, workerThreads } from './web/node-only.js';
export { webWorkers } from './web/web-workers.browser.js';
