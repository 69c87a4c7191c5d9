import { pathToFileURL } from 'node:url';
import type * as Threadmill from 'threadmill';
import { BASELINE_ENTRY, bufferOf, workerUrl, type Pool, type PoolRequest } from '../pool.js';

/** Loads this checkout's build or another's, and never both. */
async function load({ task }: PoolRequest, checkout?: string) {
  const root = checkout && pathToFileURL(`${checkout}/`);
  const library = (await (root
    ? import(new URL(BASELINE_ENTRY, root).href)
    : import('threadmill'))) as typeof Threadmill;
  // The module that transfers imports the library, so it has to come from the same build.
  const mover = root
    ? new URL('apps/bench/dist/workers/threadmill-move.js', root)
    : workerUrl('threadmill-move');
  const call: (argument: unknown) => Threadmill.Callable = library.taskModule(
    task === 'move' ? mover : workerUrl('tasks'),
  )[task]!;
  return { library, call };
}

export async function open(request: PoolRequest, { metrics = false, checkout = '' } = {}): Promise<Pool> {
  const { library, call } = await load(request, checkout);
  const pool = library.newFixedThreadPool(request.threads);
  if (metrics) new library.PoolRegistry().add(pool);
  return {
    run:
      request.task === 'move'
        ? (bytes) => pool.submit(call(bytes), { transfer: [bufferOf(bytes)] })
        : (argument) => pool.submit(call(argument)),
    close: () => pool.close(),
  };
}

export async function openWithPriorities(request: PoolRequest): Promise<Pool> {
  const { library, call } = await load(request);
  const pool = library.newFixedThreadPool(request.threads, { queue: new library.PriorityBlockingQueue() });
  let submitted = 0;
  return {
    run: (argument) => pool.submit(call(argument), { priority: (submitted++ * 7) % 10 }),
    close: () => pool.close(),
  };
}
