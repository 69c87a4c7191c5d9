import type { ExecutorOptions as CoreOptions } from '@threadmill/core';
import { LinkedBlockingQueue } from '@threadmill/queue-linked';
import { abortPolicy } from '@threadmill/rejection';
import { defaultThreads } from './default-threads.js';

export type ExecutorOptions = { readonly [K in keyof CoreOptions]?: CoreOptions[K] | undefined };

/** Fills in the three parts. What is not an object is passed on, for the executor to refuse by name. */
export function withDefaults<O extends ExecutorOptions>(
  options: O,
  Queue: new () => CoreOptions['queue'] = LinkedBlockingQueue,
): O & CoreOptions {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) return options as never;
  const { queue = new Queue(), threadFactory = defaultThreads(), rejectionPolicy = abortPolicy() } = options;
  return { ...options, queue, threadFactory, rejectionPolicy };
}
