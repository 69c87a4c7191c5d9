export { ArrayBlockingQueue } from './array-blocking-queue.js';
