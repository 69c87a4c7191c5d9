import type { BlockingQueue } from '@threadmill/queue';
import type { BuiltInFactory } from '../contracts/built-in.js';
import type { ExecutorOptions } from '../contracts/executor-options.js';
import { mergeSettings, SETTING_NAMES, type PoolSettings } from '../contracts/settings.js';
import { PoolConfig } from '../pool/pool-config.js';
import { badType, checkDuration, checkFunction, checkName, checkOptions, show } from '../support/checks.js';
import { coreCount, shared } from '../support/host.js';
import type { TaskInfo } from '../task/task-info.js';

const HOOKS = ['beforeExecute', 'afterExecute', 'terminated'] as const;
const KNOWN = [
  'name',
  ...SETTING_NAMES.filter((name) => name !== 'queueCapacity'),
  'queue',
  'threadFactory',
  'growth',
  'killAfterMs',
  ...HOOKS,
];

/** The queues of executors that have not terminated. */
export function queuesInUse(): WeakSet<object> {
  return shared('queuesInUse', () => new WeakSet());
}

function checkQueue(value: unknown): BlockingQueue<TaskInfo> {
  const queue = value as BlockingQueue<TaskInfo>;
  if (!(['offer', 'poll', 'remove'] as const).every((method) => typeof queue?.[method] === 'function')) {
    throw badType('queue', 'a BlockingQueue, such as new LinkedBlockingQueue()', value);
  }
  for (const count of ['size', 'capacity', 'remainingCapacity'] as const) {
    if (typeof queue[count] !== 'number') throw badType(`queue.${count}`, 'a number', queue[count]);
  }
  if (queuesInUse().has(queue)) throw new TypeError('queue belongs to another executor; give each its own');
  if (queue.size > 0) throw new RangeError(`queue must be empty; got one of size ${queue.size}`);
  return queue;
}

export function readOptions(options: ExecutorOptions): PoolConfig {
  checkOptions('ThreadPoolExecutor', options, KNOWN);
  const { threadFactory, maximumPoolSize, growth = 'queue-first', killAfterMs = 5_000 } = options;
  const queue = checkQueue(options.queue);
  if (typeof threadFactory?.newThread !== 'function') {
    throw badType('threadFactory', 'a ThreadFactory, such as workerThreads()', threadFactory);
  }
  if (growth !== 'queue-first' && growth !== 'threads-first') {
    throw new RangeError(`growth must be 'queue-first' or 'threads-first'; got ${show(growth)}`);
  }
  for (const hook of HOOKS) if (options[hook] !== undefined) checkFunction(hook, options[hook]);

  // A size that is not valid is left for mergeSettings to refuse under its own name.
  const ceiling = Number.isInteger(maximumPoolSize) ? Math.max(maximumPoolSize as number, 0) : Infinity;
  const core = options.corePoolSize ?? Math.min(coreCount(), ceiling);
  const defaults: PoolSettings = {
    corePoolSize: core,
    maximumPoolSize: core || 1,
    keepAliveMs: 60_000,
    allowCoreThreadTimeOut: false,
    queueCapacity: queue.capacity,
    rejectionPolicy: options.rejectionPolicy,
  };
  const settings = mergeSettings(defaults, options);
  const { name = `pool-${++shared('pools', () => ({ count: 0 })).count}` } = options;
  const factory: BuiltInFactory = threadFactory;
  const fixed = {
    name: checkName('name', name),
    queue,
    threadFactory,
    concurrency: factory.builtIn ? (factory.concurrency ?? 1) : 1,
    growth,
    killAfterMs: checkDuration('killAfterMs', killAfterMs),
    beforeExecute: options.beforeExecute,
    afterExecute: options.afterExecute,
    terminated: options.terminated,
  };
  return new PoolConfig(fixed, settings);
}
