import { checkOptions } from '../support/checks.js';
import type { Dispatcher } from './dispatcher.js';
import { queueTypeOf, type PoolConfig } from './executor-options.js';
import { warn } from '../support/host.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import type { Notifier } from '../pool/notifier.js';
import { mergeSettings, SETTING_NAMES, type PoolChanges } from '../contracts/settings.js';

/** The changes of size that a user asks for: new settings, and threads ahead of need. */
export class Sizing {
  readonly #config: PoolConfig;
  readonly #dispatcher: Dispatcher;
  readonly #notifier: Notifier;
  readonly #lifecycle: Lifecycle;
  #warnedOfIdleMaximum = false;

  constructor(dispatcher: Dispatcher, notifier: Notifier, lifecycle: Lifecycle) {
    this.#config = dispatcher.config;
    this.#dispatcher = dispatcher;
    this.#notifier = notifier;
    this.#lifecycle = lifecycle;
    this.#warnOfIdleMaximum();
  }

  configure(changes: PoolChanges): void {
    checkOptions('configure()', changes, SETTING_NAMES);
    const config = this.#config;
    const previous = Object.freeze({ ...config.settings, queueCapacity: config.queue.capacity });
    const current = mergeSettings(previous, changes);
    const resizes = current.queueCapacity !== previous.queueCapacity;
    if (resizes && !config.queue.setCapacity) {
      throw new TypeError(
        `queueCapacity cannot change from ${previous.queueCapacity} to ${current.queueCapacity}: ` +
          `${queueTypeOf(config.queue)} has a fixed capacity. Use a ResizableBlockingQueue`,
      );
    }
    this.#dispatcher.change(() => {
      if (resizes) config.queue.setCapacity?.(current.queueCapacity);
      config.settings = current;
      this.#dispatcher.keepAlive.reset();
      this.#notifier.emit('configure', { previous, current });
    });
    this.#warnOfIdleMaximum();
  }

  /** Resolves to how many threads it started, once they are ready. */
  async prestart(most: number): Promise<number> {
    const starts: Promise<boolean>[] = [];
    const { threads } = this.#dispatcher;
    this.#dispatcher.change(() => {
      while (
        starts.length < most &&
        this.#lifecycle.state === 'running' &&
        threads.size < this.#config.settings.corePoolSize
      ) {
        starts.push(
          new Promise((resolve, reject) =>
            threads.start((error) => (error ? reject(error) : resolve(error !== null))),
          ),
        );
      }
    });
    return (await Promise.all(starts)).filter(Boolean).length;
  }

  #warnOfIdleMaximum(): void {
    const { name, growth, queue, settings } = this.#config;
    const unreachable =
      settings.maximumPoolSize > Math.max(settings.corePoolSize, 1) && queue.capacity === Infinity;
    if (this.#warnedOfIdleMaximum || !unreachable || growth === 'threads-first') return;
    this.#warnedOfIdleMaximum = true;
    warn(
      `Pool '${name}': maximumPoolSize (${settings.maximumPoolSize}) has no effect, because an unbounded ` +
        `queue never fills. Set growth: 'threads-first', or bound the queue`,
      'THREADMILL_IDLE_MAXIMUM',
    );
  }
}
