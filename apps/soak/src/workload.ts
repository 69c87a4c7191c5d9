import { isDeepStrictEqual } from 'node:util';
import { callback, taskModule, type Callable, type SubmitOptions } from 'threadmill';
import type { Output } from './output.js';
import type { Random } from './random.js';
import { BLOCK_MS, type WaitWatch } from './wait-watch.js';

const TASKS_URL = new URL('./tasks.js', import.meta.url);

export const tasks = taskModule<typeof import('./tasks.js')>(TASKS_URL);

/** A task, and how it must end if nothing else gets in its way. */
export interface Trial {
  readonly kind: string;
  readonly task: Callable;
  readonly options?: SubmitOptions;
  readonly streams?: true;
  /** `either` leaves the verdict to `accepts`. */
  readonly state: 'succeeded' | 'failed' | 'either';
  accepts(outcome: unknown): boolean;
}

/** What trials are checked against. */
export interface Scene {
  readonly output: Output;
  readonly waitWatch: WaitWatch;
  /** The last version that was broadcast to every thread. */
  version: number;
}

type Failure = Error & { code?: string; id?: number; cause?: { code?: string; message?: string } };

function gives(kind: string, task: Callable, value: unknown): Trial {
  return { kind, task, state: 'succeeded', accepts: (outcome) => isDeepStrictEqual(outcome, value) };
}

function fails(
  kind: string,
  task: Callable,
  test: (error: Failure) => boolean,
  options?: SubmitOptions,
): Trial {
  return { kind, task, options, state: 'failed', accepts: (outcome) => test(outcome as Failure) };
}

function crashes(kind: string, task: Callable, cause: RegExp): Trial {
  return fails(kind, task, (error) => error.code === 'ERR_THREAD_CRASHED' && cause.test(error.message));
}

function timesOut(kind: string, task: Callable): Trial {
  return fails(kind, task, (error) => error.code === 'ERR_TASK_TIMEOUT', { timeoutMs: 5 });
}

function reportsProgress(id: number): Trial {
  const heard: unknown[] = [];
  const expected = [0, 1, 2].map((step) => [id, step]);
  return {
    kind: 'progress',
    task: tasks.count(id, 3),
    options: { onProgress: (value) => heard.push(value) },
    state: 'succeeded',
    accepts: (outcome) => outcome === 3 && isDeepStrictEqual(heard, expected),
  };
}

const echoes = (kind: string, id: number, value: unknown): Trial => gives(kind, tasks.echo(id, value), value);

/**
 * Fails to load on every other thread. It is no file, because a neighbouring task may end the thread in the middle
 * of the import, and Node 20 would then leak a descriptor that the footprint would put down to the pool.
 */
const FLAKY_URL = `data:text/javascript,${encodeURIComponent(`
  import { threadId } from 'node:worker_threads';
  export { echo } from ${JSON.stringify(TASKS_URL)};
  if (threadId % 2 === 0) throw new Error('connection refused');
`)}`;

function loadsBadly(id: number): Trial {
  const module = taskModule<Pick<typeof import('./tasks.js'), 'echo'>>(FLAKY_URL);
  const accepts = (outcome: unknown): boolean =>
    outcome === id || (outcome as Failure).cause?.message === 'connection refused';
  return { kind: 'failing load', task: module.echo(id, id), state: 'either', accepts };
}

const FLOOD = 3_000;

function floods(id: number, { output }: Scene): Trial {
  const accepts = (outcome: unknown): boolean => outcome === FLOOD && output.linesOf(id) === FLOOD;
  return { kind: 'output flood', task: tasks.print(id, FLOOD), state: 'succeeded', accepts };
}

function blocks(id: number, { waitWatch }: Scene): Trial {
  const accepts = (threadName: unknown): boolean => (
    waitWatch.blocked(threadName as string),
    typeof threadName === 'string'
  );
  return { kind: 'blocking leftover', task: tasks.leaveBlocker(id, BLOCK_MS), state: 'succeeded', accepts };
}

const MISHAPS: ((id: number, scene: Scene) => Trial)[] = [
  (id) => crashes('exit', tasks.exit(id), /exited with code/),
  (id) => crashes('timer throws', tasks.throwFromTimer(id), /own timer/),
  (id) => gives('stray timer', tasks.leaveTimerToThrow(id), id),
  (id) => crashes('heap limit', tasks.exhaustHeap(id), /memory limit/),
  (id) => timesOut('hang', tasks.hang(id)),
  (id) => timesOut('interrupted', tasks.awaitInterrupt(id)),
  (id) => gives('stray rejection', tasks.forgetAwait(id), id),
  floods,
  blocks,
];

/** Every this many tasks, one is a mishap. They take turns, so that even a short run has every kind. */
const MISHAP_EVERY = 2_000;

export function makeTrial(id: number, random: Random, scene: Scene): Trial {
  if (id % MISHAP_EVERY === MISHAP_EVERY - 1)
    return MISHAPS[Math.floor(id / MISHAP_EVERY) % MISHAPS.length]!(id, scene);
  const roll = random(1000);
  if (roll < 10)
    return gives(
      'callback',
      tasks.callBack(
        id,
        callback((n: number) => n + 1),
        id,
      ),
      id + 1,
    );
  if (roll < 11) return loadsBadly(id);
  if (roll < 14)
    return {
      ...gives(
        'stream',
        tasks.countUp(id, 20),
        Array.from({ length: 20 }, (_, n) => n),
      ),
      streams: true,
    };
  if (roll < 30) {
    const { version } = scene;
    const accepts = (outcome: unknown): boolean => (outcome as number) >= version;
    return { kind: 'after a broadcast', task: tasks.readVersion(id), state: 'succeeded', accepts };
  }
  if (roll < 600) return echoes('number', id, id + 0.5);
  if (roll < 850) return echoes('record', id, { id, name: `№${id}`, tags: new Set([id]), at: new Date(id) });
  if (roll < 900) return echoes('string', id, String(id).repeat(random(400)));
  if (roll < 930) return gives('async', tasks.echoLater(id, id), id);
  if (roll < 950) return echoes('by port', id, [id, new Int32Array(new SharedArrayBuffer(4))]);
  if (roll < 970) return reportsProgress(id);
  if (roll < 990)
    return fails(
      'throws',
      tasks.fail(id),
      (error) => error instanceof RangeError && (error as Failure).id === id,
    );
  if (roll < 993)
    return fails('bad result', tasks.returnFunction(id), (error) => error.code === 'ERR_TASK_DATA');
  return echoes('bytes', id, Buffer.alloc(random(roll < 999 ? 5_000 : 400_000), id));
}
