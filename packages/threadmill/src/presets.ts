import { ThreadPoolExecutor } from './thread-pool-executor.js';
import type { ExecutorOptions } from './with-defaults.js';

/** `size` threads, one for each core by default, and an unbounded queue. */
export function newFixedThreadPool(size?: number, options: ExecutorOptions = {}): ThreadPoolExecutor {
  return new ThreadPoolExecutor({ corePoolSize: size, maximumPoolSize: size, ...options });
}
