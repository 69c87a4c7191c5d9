import { Piscina } from 'piscina';
import { bufferOf, workerUrl, type Pool, type PoolRequest } from '../pool.js';

export function open({ task, threads, lazy, concurrency = 64 }: PoolRequest, tuned = false): Pool {
  const pool = new Piscina({
    filename: workerUrl(task === 'move' ? 'piscina-move' : 'tasks').href,
    name: task,
    minThreads: lazy ? 1 : threads,
    maxThreads: threads,
    ...(tuned && { concurrentTasksPerWorker: concurrency, recordTiming: false }),
  });
  return {
    run:
      task === 'move'
        ? (bytes) => pool.run(bytes, { transferList: [bufferOf(bytes)] })
        : (argument) => pool.run(argument),
    close: () => pool.destroy(),
  };
}
