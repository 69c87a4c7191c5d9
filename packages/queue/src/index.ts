export { AbstractBlockingQueue } from './abstract-blocking-queue.js';
export { AbstractLookAheadQueue } from './abstract-look-ahead-queue.js';
export type { BlockingQueue, WaitOptions } from './blocking-queue.js';
export type { LookAheadStore, QueueStore } from './queue-store.js';
