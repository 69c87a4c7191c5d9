import type { ThreadFactory } from '@threadmill/core';
import type { BuiltInFactory } from '@threadmill/core/internal';
import { readCommonOptions } from '../handle/thread-options.js';
import { loadModuleNow } from '../loading/load-module.browser.js';
import { WebThread } from './web-thread.js';
import type { WebWorkerOptions } from './web-worker-options.js';

export function webWorkers(options: WebWorkerOptions = {}): ThreadFactory {
  const checked = readCommonOptions('webWorkers()', options);
  const factory: BuiltInFactory = {
    builtIn: true,
    concurrency: checked.concurrency ?? 1,
    loadModule: loadModuleNow,
    newThread(request, listener) {
      if ('Worker' in globalThis) return new WebThread(request, listener, checked);
      throw new Error('there are no Web Workers here, as in a service worker. Use eventLoop()');
    },
  };
  return factory;
}
