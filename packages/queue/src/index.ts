export type { BlockingQueue, WaitOptions } from './blocking-queue.js';
