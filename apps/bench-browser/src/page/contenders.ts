import { wrap } from 'comlink';
import { newFixedThreadPool, taskModule } from 'threadmill';
import workerpool from 'workerpool';

export type Call = readonly [name: string, ...args: unknown[]];

export interface Contender {
  run(call: Call): PromiseLike<unknown>;
  /** For one that takes all the calls at once. */
  runAll?(count: number, callAt: (index: number) => Call): Promise<unknown[]>;
  close(): unknown;
}

type Remote = Record<string, (...args: unknown[]) => Promise<unknown>>;

function threadmill(size: number): Required<Contender> {
  const tasks = taskModule('/tasks.js');
  const pool = newFixedThreadPool(size);
  const taskOf = ([name, ...args]: Call) => tasks[name]!(...args);
  return {
    run: (call) => pool.submit(taskOf(call)),
    runAll: (count, callAt) =>
      pool.mapAll(Array.from({ length: count }), (_, index) => taskOf(callAt(index))),
    close: () => pool.close(),
  };
}

/** comlink has no pool. This is the least that gives it one, with at most `depth` calls posted to a worker. */
function comlink(size: number, depth: number): Contender {
  const workers = Array.from({ length: size }, () => new Worker('/comlink-worker.js'));
  const remotes = workers.map((worker) => wrap(worker) as object as Remote);
  const free = Array.from({ length: size * depth }, (_, place) => remotes[place % size]!);
  const waiting: ((remote: Remote) => void)[] = [];
  return {
    async run([name, ...args]) {
      const remote = free.shift() ?? (await new Promise<Remote>((resolve) => waiting.push(resolve)));
      const result = await remote[name]!(...args);
      if (waiting.length > 0) waiting.shift()!(remote);
      else free.push(remote);
      return result;
    },
    close: () => workers.forEach((worker) => worker.terminate()),
  };
}

export const CONTENDERS: Record<string, (size: number, inFlight: number) => Contender> = {
  Threadmill: (size) => ({ ...threadmill(size), runAll: undefined }),
  'Threadmill, mapAll': threadmill,
  workerpool(size) {
    const pool = workerpool.pool('/workerpool-worker.js', { minWorkers: size, maxWorkers: size });
    return { run: ([name, ...args]) => pool.exec(name, args) as never, close: () => pool.terminate() };
  },
  'comlink, pooled': (size) => comlink(size, 1),
  'comlink, all posted ahead': (size, inFlight) => comlink(size, inFlight / size),
};
