export { SynchronousQueue } from './synchronous-queue.js';
