import {
  callback,
  childProcesses,
  newFixedThreadPool,
  taskModule,
  workerThreads,
  type Callable,
} from 'threadmill';
import { addOne, workerUrl, type Pool, type PoolRequest } from '../pool.js';
import type * as Tasks from '../workers/tasks.js';

const tasks = taskModule<typeof Tasks>(workerUrl('tasks'));

function callableFor({ task }: PoolRequest): (argument: unknown) => Callable {
  return tasks[task as keyof typeof Tasks] as (argument: unknown) => Callable;
}

async function collect(values: AsyncIterable<unknown>): Promise<unknown[]> {
  const all: unknown[] = [];
  for await (const value of values) all.push(value);
  return all;
}

export function concurrent(request: PoolRequest, kind: 'workers' | 'processes'): Pool {
  const threadFactory = (kind === 'workers' ? workerThreads : childProcesses)({
    concurrency: request.concurrency,
  });
  const pool = newFixedThreadPool(request.threads, { threadFactory });
  const call = callableFor(request);
  return { run: (argument) => pool.submit(call(argument)), close: () => pool.close() };
}

export function mapAll(request: PoolRequest): Pool {
  const pool = newFixedThreadPool(request.threads);
  const call = callableFor(request);
  return { run: (items) => pool.mapAll(items as unknown[], (item) => call(item)), close: () => pool.close() };
}

export function map(request: PoolRequest): Pool {
  const pool = newFixedThreadPool(request.threads);
  const call = callableFor(request);
  return {
    run: (items) => collect(pool.map(items as unknown[], (item) => call(item))),
    close: () => pool.close(),
  };
}

export function stream({ threads }: PoolRequest): Pool {
  const pool = newFixedThreadPool(threads);
  return { run: (count) => collect(pool.stream(tasks.orders(count as number))), close: () => pool.close() };
}

export function callbacks({ threads }: PoolRequest): Pool {
  const pool = newFixedThreadPool(threads);
  return {
    run: (calls) => pool.submit(tasks.countBy(calls as number, callback(addOne))),
    close: () => pool.close(),
  };
}
