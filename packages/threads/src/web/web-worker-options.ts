import type { ThreadOptions } from '../handle/thread-options.js';

/** The options that mean something in a browser. `daemon` is accepted, though nothing keeps a page open. */
export type WebWorkerOptions = Pick<
  ThreadOptions,
  'namePrefix' | 'concurrency' | 'daemon' | 'setup' | 'teardown' | 'maxTasksPerThread' | 'onUncaughtError'
>;
