import { Worker } from 'node:worker_threads';
import { addOne, workerUrl, type Pool, type PoolRequest } from '../pool.js';
import type { countBy } from '../workers/tasks.js';

type Run = (argument: unknown) => Promise<unknown>;

/** Workers without a pool, each with one task at a time. No more may be in flight than there are threads. */
function workers(script: string, threads: number, connect: (worker: Worker) => Run): Pool {
  const all = Array.from({ length: threads }, () => new Worker(workerUrl(script)));
  const free = all.map(connect);
  return {
    async run(argument) {
      const run = free.shift()!;
      const result = await run(argument);
      free.push(run);
      return result;
    },
    close: () => Promise.all(all.map((worker) => worker.terminate())),
  };
}

/** A message for each record, with no backpressure. */
export function postMessage({ threads }: PoolRequest): Pool {
  return workers(
    'post-message',
    threads,
    (worker) => (count) =>
      new Promise((resolve) => {
        const records: unknown[] = [];
        worker.on('message', function take(record) {
          if (records.push(record) < (count as number)) return;
          worker.off('message', take);
          resolve(records);
        });
        worker.postMessage(count);
      }),
  );
}

export async function comlink({ threads }: PoolRequest): Promise<Pool> {
  const { proxy, wrap } = await import('comlink');
  const { endpointOf } = await import('../comlink-endpoint.js');
  return workers('comlink', threads, (worker) => {
    const remote = wrap<typeof countBy>(endpointOf(worker));
    return (calls) => remote(calls as number, proxy(addOne) as never);
  });
}
