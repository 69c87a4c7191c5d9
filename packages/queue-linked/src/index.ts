export { LinkedBlockingDeque } from './linked-blocking-deque.js';
export { LinkedBlockingQueue } from './linked-blocking-queue.js';
export { LinkedTransferQueue } from './linked-transfer-queue.js';
