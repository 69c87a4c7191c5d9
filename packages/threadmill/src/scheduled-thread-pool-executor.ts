import { PriorityBlockingQueue } from '@threadmill/queue-priority';
import { ScheduledThreadPoolExecutor as BareScheduler } from '@threadmill/scheduler';
import { executors } from './thread-pool-executor.js';
import { withDefaults, type ExecutorOptions } from './with-defaults.js';

/** The scheduler with a default for every option. Its queue orders the tasks that are due by `priority`. */
export class ScheduledThreadPoolExecutor extends BareScheduler {
  constructor(options: ExecutorOptions = {}) {
    super(withDefaults(options, PriorityBlockingQueue));
    executors().add(this);
  }
}
