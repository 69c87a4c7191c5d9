import type { ThreadFactory } from '@threadmill/core';
import { dataError, type BuiltInFactory } from '@threadmill/core/internal';
import { loadModuleNow } from '../loading/load-module.js';
import { checkChildrenCanStart, keptLimits } from '../runtimes.js';
import { portableClone } from './portable.js';
import { ProcessThread } from './process-thread.js';
import { readThreadOptions, type ThreadOptions } from '../handle/thread-options.js';

/** Runs each thread as a child process, which contains even a segfault. No child outlives its parent. */
export function childProcesses(options: ThreadOptions = {}): ThreadFactory {
  const checked = readThreadOptions('childProcesses()', options);
  checkChildrenCanStart();
  checked.resourceLimits = keptLimits('process', checked.resourceLimits);
  if (typeof checked.env === 'symbol') {
    throw new TypeError(
      'childProcesses() cannot take env: SHARE_ENV, as a process has an environment of its own',
    );
  }
  for (const name of ['setup', 'teardown'] as const) {
    try {
      portableClone(checked[name]);
    } catch (error) {
      throw dataError(`An argument of ${name}`, error);
    }
  }
  const factory: BuiltInFactory = {
    builtIn: true,
    concurrency: checked.concurrency ?? 1,
    daemon: checked.daemon,
    loadModule: loadModuleNow,
    newThread: (request, listener) => new ProcessThread(request, listener, checked),
  };
  return factory;
}
