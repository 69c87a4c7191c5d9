import type { ThreadFactory } from '@threadmill/core';
import type { BuiltInFactory } from '@threadmill/core/internal';
import { loadModuleNow } from '../loading/load-module.js';
import { SharedLane } from '../lane/shared-lane.js';
import { warnOnce } from '../handle/warn-once.js';
import { readThreadOptions, type ThreadOptions } from '../handle/thread-options.js';
import { keptLimits } from '../runtimes.js';
import { WorkerThread } from './worker-thread.js';

/** Runs tasks on `node:worker_threads`, over shared memory where it can. */
export function workerThreads(options: ThreadOptions = {}): ThreadFactory {
  const checked = readThreadOptions('workerThreads()', options);
  checked.resourceLimits = keptLimits('worker', checked.resourceLimits);
  if (process.platform !== 'linux' && (checked.priority ?? 5) !== 5) {
    warnOnce(
      'priority is ignored: only Linux gives a worker thread its own. childProcesses() can have one',
      'THREADMILL_PRIORITY',
    );
    checked.priority = undefined;
  }
  // Node's I/O threads take the priority of whichever thread needs them first, and serve the whole process.
  if ((checked.priority ?? 5) !== 5) process.getBuiltinModule('node:fs').access('.', () => {});
  const { concurrency = 1 } = checked;
  const factory: BuiltInFactory = {
    builtIn: true,
    concurrency,
    daemon: checked.daemon,
    loadModule: loadModuleNow,
    // Threads that run several jobs are each sent theirs, so that the work spreads.
    openLane: (onNews) => new SharedLane(onNews, concurrency === 1),
    newThread: (request, listener) => new WorkerThread(request, listener, checked),
  };
  return factory;
}
