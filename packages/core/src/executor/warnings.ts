// Warnings about uses that would otherwise go wrong in silence.
import type { PoolConfig } from '../pool/pool-config.js';
import { shared, warn } from '../support/host.js';

const MANY_POOLS = 20;

export function warnOfHookMethods(executor: object, config: PoolConfig): void {
  const hooks = ['beforeExecute', 'afterExecute', 'terminated'] as const;
  const method = hooks.find((hook) => !config[hook] && hook in executor);
  const warned = method && shared('warnedSubclasses', () => new WeakSet());
  if (!warned || warned.has(executor.constructor)) return;
  warned.add(executor.constructor);
  warn(
    `${executor.constructor.name} defines ${method}() as a method, which is never called. ` +
      `Pass it as an option: super({ ${method}: (...args) => this.${method}(...args) })`,
    'THREADMILL_HOOK_METHOD',
  );
}

/** Pools that are the parts of one thing, and so count once, map to that thing here. */
export function poolGroups(): WeakMap<object, object> {
  return shared('poolGroups', () => new WeakMap());
}

/** Says whether an open pool has threads. A pool that is dropped unclosed keeps them until the process ends. */
export function countPoolWithThreads(pool: object, { threadFactory }: PoolConfig, hasThreads: boolean): void {
  const open = shared('openPools', () => ({ groups: new Map<object, number>(), warned: false }));
  if (open.warned || threadFactory.sharesHeap) return;
  const group = poolGroups().get(pool) ?? pool;
  const count = (open.groups.get(group) ?? 0) + (hasThreads ? 1 : -1);
  if (count > 0) open.groups.set(group, count);
  else open.groups.delete(group);
  if (open.groups.size <= MANY_POOLS) return;
  open.warned = true;
  open.groups.clear();
  warn(
    `More than ${MANY_POOLS} pools are open and hold threads. A pool that is dropped without close() keeps its ` +
      'threads. Make one pool and share it, or close each',
    'THREADMILL_MANY_POOLS',
  );
}
