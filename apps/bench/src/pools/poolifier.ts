import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { FixedThreadPool, PoolEvents } from 'poolifier';
import { bufferOf, workerUrl, type Pool, type PoolRequest } from '../pool.js';

/** With a `concurrency`, the task queue is on and gives each thread that many tasks at a time. */
export async function open({ task, threads }: PoolRequest, concurrency?: number): Promise<Pool> {
  const options = concurrency ? { enableTasksQueue: true, tasksQueueOptions: { concurrency } } : {};
  const pool = new FixedThreadPool(threads, fileURLToPath(workerUrl('poolifier')), options);
  await once(pool.emitter!, PoolEvents.ready);
  return {
    run:
      task === 'move'
        ? (bytes) => pool.execute(bytes, task, undefined, [bufferOf(bytes)])
        : (argument) => pool.execute(argument, task),
    close: () => pool.destroy(),
  };
}
