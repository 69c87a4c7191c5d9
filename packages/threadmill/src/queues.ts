export {
  AbstractBlockingQueue,
  AbstractLookAheadQueue,
  type BlockingQueue,
  type LookAheadStore,
  type QueueStore,
  type WaitOptions,
} from '@threadmill/queue';
export { ArrayBlockingQueue } from '@threadmill/queue-array';
export { LinkedBlockingDeque, LinkedBlockingQueue, LinkedTransferQueue } from '@threadmill/queue-linked';
export {
  DelayQueue,
  PriorityBlockingQueue,
  type Delayed,
  type PriorityBlockingQueueOptions,
} from '@threadmill/queue-priority';
export { ResizableBlockingQueue } from '@threadmill/queue-resizable';
export { SynchronousQueue } from '@threadmill/queue-synchronous';
