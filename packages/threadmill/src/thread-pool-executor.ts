import { ThreadPoolExecutor as CoreExecutor } from '@threadmill/core';
import { shared } from '@threadmill/core/internal';
import { withDefaults, type ExecutorOptions } from './with-defaults.js';

/** Every executor that this package has made, in its ESM copy or its CJS one. */
export function executors(): WeakSet<object> {
  return shared('executors', () => new WeakSet());
}

/** The executor with a default for every option: an unbounded queue, worker threads and `abortPolicy()`. */
export class ThreadPoolExecutor extends CoreExecutor {
  constructor(options: ExecutorOptions = {}) {
    super(withDefaults(options));
    executors().add(this);
  }

  /** The scheduler descends from the core's class, and a shared pool may come from the other copy. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return (
      Object.prototype.isPrototypeOf.call(this.prototype, value as object) ||
      (this === ThreadPoolExecutor && executors().has(value as object))
    );
  }
}
