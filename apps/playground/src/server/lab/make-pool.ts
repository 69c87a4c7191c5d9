import {
  abortPolicy,
  ArrayBlockingQueue,
  callerRunsPolicy,
  discardOldestPolicy,
  discardPolicy,
  eventLoop,
  LinkedBlockingQueue,
  PriorityBlockingQueue,
  SynchronousQueue,
  ThreadPoolExecutor,
  waitPolicy,
  workerThreads,
  type ExecutorOptions,
  type RejectedTask,
  type RejectionPolicy,
} from 'threadmill';
import { WAIT_POLICY_MS, type Settings } from '../../shared/settings.js';

const QUEUES: Record<Settings['queue'], (capacity: number) => ExecutorOptions['queue']> = {
  array: (capacity) => new ArrayBlockingQueue(capacity),
  linked: (capacity) => new LinkedBlockingQueue(capacity),
  unbounded: () => new LinkedBlockingQueue(),
  priority: (capacity) => new PriorityBlockingQueue({ capacity }),
  synchronous: () => new SynchronousQueue(),
};

export interface PolicyWatcher {
  ranOnCaller(): void;
  customPolicySaw(task: RejectedTask): void;
}

function makePolicy(policy: Settings['policy'], watcher: PolicyWatcher): RejectionPolicy {
  switch (policy) {
    case 'abort':
      return abortPolicy();
    case 'discard':
      return discardPolicy();
    case 'discard-oldest':
      return discardOldestPolicy();
    case 'wait':
      return waitPolicy({ timeoutMs: WAIT_POLICY_MS });
    case 'caller-runs':
      return (task, pool) => {
        watcher.ranOnCaller();
        callerRunsPolicy()(task, pool);
      };
    case 'custom':
      return (task) => {
        watcher.customPolicySaw(task);
        task.discard();
      };
  }
}

export function makePool(name: string, settings: Settings, watcher: PolicyWatcher): ThreadPoolExecutor {
  const { corePoolSize, maximumPoolSize, keepAliveMs, allowCoreThreadTimeOut, growth } = settings;
  return new ThreadPoolExecutor({
    name,
    corePoolSize,
    maximumPoolSize,
    keepAliveMs,
    allowCoreThreadTimeOut,
    growth,
    queue: QUEUES[settings.queue](settings.queueCapacity),
    threadFactory: settings.workload === 'cpu' ? workerThreads() : eventLoop(),
    rejectionPolicy: makePolicy(settings.policy, watcher),
  });
}
