import type { ThreadFactory } from '@threadmill/core';
import type { WebWorkerOptions } from './web-worker-options.js';

/** Runs tasks on Web Workers. It is the default in a build for browsers, and throws in any other. */
export function webWorkers(options?: WebWorkerOptions): ThreadFactory;
export function webWorkers(): ThreadFactory {
  throw new Error(
    "webWorkers() needs a browser, and this is Threadmill's build for Node. Use workerThreads(), or leave " +
      "threadFactory out to get the platform's own. A bundler picks the other build by the 'browser' condition",
  );
}
