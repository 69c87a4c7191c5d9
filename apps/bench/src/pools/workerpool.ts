import { fileURLToPath } from 'node:url';
import workerpool from 'workerpool';
import { bufferOf, workerUrl, type Pool, type PoolRequest } from '../pool.js';

export function open({ task, threads }: PoolRequest): Pool {
  const pool = workerpool.pool(fileURLToPath(workerUrl('workerpool')), { maxWorkers: threads });
  return {
    run:
      task === 'move'
        ? (bytes) => pool.exec(task, [bytes], { transfer: [bufferOf(bytes)] })
        : (argument) => pool.exec(task, [argument]),
    close: () => pool.terminate(),
  };
}
