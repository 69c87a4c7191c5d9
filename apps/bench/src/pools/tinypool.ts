import { Tinypool } from 'tinypool';
import { bufferOf, workerUrl, type Pool, type PoolRequest } from '../pool.js';

export function open(
  { task, threads, lazy, concurrency = 64 }: PoolRequest,
  tuned = false,
  runtime: 'worker_threads' | 'child_process' = 'worker_threads',
): Pool {
  const pool = new Tinypool({
    filename: workerUrl(task === 'move' ? 'tinypool-move' : 'tasks').href,
    name: task,
    runtime,
    minThreads: lazy ? 1 : threads,
    maxThreads: threads,
    ...(tuned && { concurrentTasksPerWorker: concurrency }),
  });
  const runMoved = (bytes: unknown): unknown => pool.run(bytes, { transferList: [bufferOf(bytes)] });
  return { run: task === 'move' ? runMoved : (argument) => pool.run(argument), close: () => pool.destroy() };
}
