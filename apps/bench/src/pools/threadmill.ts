import {
  newFixedThreadPool,
  PoolRegistry,
  PriorityBlockingQueue,
  taskModule,
  type Callable,
} from 'threadmill';
import { bufferOf, workerUrl, type Pool, type PoolRequest } from '../pool.js';

function callableFor({ task }: PoolRequest): (argument: unknown) => Callable {
  return taskModule(workerUrl(task === 'move' ? 'threadmill-move' : 'tasks'))[task]!;
}

export function open(request: PoolRequest, metrics = false): Pool {
  const pool = newFixedThreadPool(request.threads);
  if (metrics) new PoolRegistry().add(pool);
  const call = callableFor(request);
  return {
    run:
      request.task === 'move'
        ? (bytes) => pool.submit(call(bytes), { transfer: [bufferOf(bytes)] })
        : (argument) => pool.submit(call(argument)),
    close: () => pool.close(),
  };
}

export function openWithPriorities(request: PoolRequest): Pool {
  const pool = newFixedThreadPool(request.threads, { queue: new PriorityBlockingQueue() });
  const call = callableFor(request);
  let submitted = 0;
  return {
    run: (argument) => pool.submit(call(argument), { priority: (submitted++ * 7) % 10 }),
    close: () => pool.close(),
  };
}
