import type { BlockingQueue } from '@threadmill/queue';
import { badType, checkDuration, checkFunction, checkName, checkOptions, show } from '../support/checks.js';
import { builtin, shared } from '../support/host.js';
import type { RejectionPolicy } from '../contracts/rejection-policy.js';
import { mergeSettings, SETTING_NAMES, type PoolChanges, type PoolSettings } from '../contracts/settings.js';
import type { TaskInfo } from '../task/task-info.js';
import type { ThreadFactory } from '../contracts/thread-factory.js';

export type Growth = 'queue-first' | 'threads-first';

/**
 * A queue of anything that tasks fit, such as `unknown`. Only `offer` mentions the item's type, so a queue
 * that is made in place is inferred to hold `TaskInfo`, and its comparator is typed.
 */
interface TakesTasks
  extends
    Pick<BlockingQueue<TaskInfo>, 'size' | 'capacity' | 'remainingCapacity' | 'clear'>,
    Record<'poll' | 'remove', CallableFunction> {
  readonly offer: (task: TaskInfo) => boolean;
}

export interface ExecutorOptions extends Omit<PoolChanges, 'queueCapacity'> {
  readonly name?: string | undefined;
  /** Must be empty, and belongs to this executor from now on. */
  readonly queue: BlockingQueue<TaskInfo> | TakesTasks;
  readonly threadFactory: ThreadFactory;
  readonly rejectionPolicy: RejectionPolicy;
  /** Whether threads above the core size start once the queue is full (the default) or before it is used. */
  readonly growth?: Growth | undefined;
  /** An interrupted task's grace before its thread is ended. The default is 5,000; `Infinity` means never. */
  readonly killAfterMs?: number | undefined;
  /** The task waits for it. If it throws, the task fails without running, and gets no `afterExecute`. */
  readonly beforeExecute?: ((task: TaskInfo) => unknown) | undefined;
  /** The thread's next task waits for it. `error` is `undefined` after a success. */
  readonly afterExecute?: ((task: TaskInfo, error: unknown) => unknown) | undefined;
  readonly terminated?: (() => unknown) | undefined;
}

/** The checked options. The executor's parts share one, and only `settings` ever changes. */
export interface PoolConfig extends Pick<
  ExecutorOptions,
  'threadFactory' | 'beforeExecute' | 'afterExecute' | 'terminated'
> {
  readonly name: string;
  readonly queue: BlockingQueue<TaskInfo>;
  readonly growth: Growth;
  readonly killAfterMs: number;
  settings: PoolSettings;
}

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

export function queueTypeOf(queue: object): string {
  return (
    (queue as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] ?? queue.constructor?.name ?? 'Object'
  );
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
  const core = options.corePoolSize ?? Math.min(builtin('os')?.availableParallelism() ?? 1, ceiling);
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
  return {
    name: checkName('name', name),
    queue,
    threadFactory,
    growth,
    killAfterMs: checkDuration('killAfterMs', killAfterMs),
    beforeExecute: options.beforeExecute,
    afterExecute: options.afterExecute,
    terminated: options.terminated,
    settings,
  };
}
