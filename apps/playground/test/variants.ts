import { PRESETS } from '../src/page/lab/presets.js';
import { CHOICES } from '../src/shared/settings.js';

/** Small and overloaded, so that it is quick and the policy has work. */
export const SMALL = {
  ...PRESETS[0].settings,
  tasks: 12,
  ratePerSecond: 5000,
  durationMs: 20,
  corePoolSize: 1,
  maximumPoolSize: 2,
  keepAliveMs: 10,
  queueCapacity: 2,
};

const queues = Object.keys(CHOICES.queue);

/** Every policy with every workload. The other choices take turns. */
export const VARIANTS = Object.keys(CHOICES.workload)
  .flatMap((workload) => Object.keys(CHOICES.policy).map((policy) => ({ workload, policy })))
  .map((choices, index) => ({
    ...SMALL,
    ...choices,
    queue: queues[index % queues.length],
    growth: index % 2 ? 'threads-first' : 'queue-first',
    prestart: index % 3 === 0,
    allowCoreThreadTimeOut: index % 4 === 0,
  }));
