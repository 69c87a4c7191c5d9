import type { BlockingQueue } from '@threadmill/queue';
import type { ExecutorOptions, Growth } from '../contracts/executor-options.js';
import { mergeSettings, type PoolChanges, type PoolSettings } from '../contracts/settings.js';
import type { BuiltInFactory } from '../contracts/built-in.js';
import type { TaskInfo } from '../task/task-info.js';

/** The checked options. Only the settings ever change. */
export class PoolConfig {
  declare readonly name: string;
  declare readonly queue: BlockingQueue<TaskInfo>;
  declare readonly threadFactory: BuiltInFactory;
  declare readonly concurrency: number;
  declare readonly growth: Growth;
  declare readonly killAfterMs: number;
  declare readonly beforeExecute: ExecutorOptions['beforeExecute'];
  declare readonly afterExecute: ExecutorOptions['afterExecute'];
  declare readonly terminated: ExecutorOptions['terminated'];
  settings: PoolSettings;

  constructor(fixed: Omit<PoolConfig, 'settings' | 'queueType' | 'retune'>, settings: PoolSettings) {
    Object.assign(this, fixed);
    this.settings = settings;
  }

  get queueType(): string {
    const queue = this.queue as { [Symbol.toStringTag]?: string };
    return queue[Symbol.toStringTag] ?? queue.constructor?.name ?? 'Object';
  }

  /** Applies the changes whole, or throws. */
  retune(changes: PoolChanges): { previous: PoolSettings; current: PoolSettings } {
    const previous = Object.freeze({ ...this.settings, queueCapacity: this.queue.capacity });
    const current = mergeSettings(previous, changes);
    if (current.queueCapacity !== previous.queueCapacity) {
      if (!this.queue.setCapacity) {
        throw new TypeError(
          `queueCapacity cannot change from ${previous.queueCapacity} to ${current.queueCapacity}: ` +
            `${this.queueType} has a fixed capacity. Use a ResizableBlockingQueue`,
        );
      }
      this.queue.setCapacity(current.queueCapacity);
    }
    this.settings = current;
    return { previous, current };
  }
}
