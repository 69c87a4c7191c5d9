export { DelayQueue } from './delay-queue.js';
export type { Delayed } from './delay-store.js';
export { PriorityBlockingQueue, type PriorityBlockingQueueOptions } from './priority-blocking-queue.js';
