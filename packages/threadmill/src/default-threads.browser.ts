import type { ThreadFactory } from '@threadmill/core';
import { warn } from '@threadmill/core/internal';
import { webWorkers, type ThreadOptions } from '@threadmill/threads';

export function defaultThreads({ priority }: Pick<ThreadOptions, 'priority'> = {}): ThreadFactory {
  if (priority !== undefined) warn('priority is ignored: a Web Worker has none', 'THREADMILL_PRIORITY');
  return webWorkers();
}
