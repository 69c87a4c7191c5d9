import { ThreadPoolExecutor as CoreExecutor } from '@threadmill/core';
import { withDefaults, type ExecutorOptions } from './with-defaults.js';

/** The executor with a default for every option: an unbounded queue, worker threads and `abortPolicy()`. */
export class ThreadPoolExecutor extends CoreExecutor {
  constructor(options: ExecutorOptions = {}) {
    super(withDefaults(options));
  }
}
