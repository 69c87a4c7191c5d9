import type { Pool, PoolRequest } from '../pool.js';
import * as tasks from '../workers/tasks.js';

const functionFor = ({ task }: PoolRequest): ((argument: unknown) => unknown) =>
  tasks[task as keyof typeof tasks] as (argument: unknown) => unknown;

/** No pool at all: a plain call. */
export function inline(request: PoolRequest): Pool {
  return { synchronous: true, run: functionFor(request), close() {} };
}

/** No pool at all: a loop over a list of arguments. */
export function plainLoop(request: PoolRequest): Pool {
  const call = functionFor(request);
  return { synchronous: true, run: (items) => (items as unknown[]).map((item) => call(item)), close() {} };
}

export async function threadmill(request: PoolRequest): Promise<Pool> {
  const { eventLoop, newFixedThreadPool } = await import('threadmill');
  const pool = newFixedThreadPool(request.threads, { threadFactory: eventLoop() });
  const call = functionFor(request);
  return { run: (argument) => pool.submit(async () => call(argument)), close: () => pool.close() };
}

export async function pLimit(request: PoolRequest): Promise<Pool> {
  const limit = (await import('p-limit')).default(request.threads);
  const call = functionFor(request);
  return { run: (argument) => limit(async () => call(argument)), close() {} };
}

export async function pQueue(request: PoolRequest): Promise<Pool> {
  const queue = new (await import('p-queue')).default({ concurrency: request.threads });
  const call = functionFor(request);
  return { run: (argument) => queue.add(async () => call(argument)), close() {} };
}
