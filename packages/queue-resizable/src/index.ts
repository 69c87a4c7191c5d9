export { ResizableBlockingQueue } from './resizable-blocking-queue.js';
