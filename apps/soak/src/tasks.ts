import { currentTask } from 'threadmill/task';

/** How often each task has begun, by id. Given once to each thread, so that tasks keep to the fast path. */
let runs: Uint8Array;

export function attach(memory: SharedArrayBuffer): void {
  runs = new Uint8Array(memory);
}

function counted<A extends unknown[], R>(body: (id: number, ...args: A) => R): (id: number, ...args: A) => R {
  return (id, ...args) => {
    Atomics.add(runs, id, 1);
    return body(id, ...args);
  };
}

export const echo = counted((_id, value: unknown) => value);

export const echoLater = counted(
  (_id, value: unknown) => new Promise((resolve) => setImmediate(resolve, value)),
);

export const count = counted((id, steps: number) => {
  for (let step = 0; step < steps; step++) currentTask().progress([id, step]);
  return steps;
});

export const fail = counted((id): never => {
  throw Object.assign(new RangeError('on purpose'), { id });
});

export const returnFunction = counted(() => () => {});

export const exit = counted((id) => process.exit(id % 2));

function throwSoon(message: string): void {
  setTimeout(() => {
    throw new Error(message);
  }, 1);
}

export const throwFromTimer = counted(() => new Promise(() => throwSoon('own timer')));

/** Succeeds, and leaves an error for which no other task may fail. */
export const leaveTimerToThrow = counted((id) => {
  throwSoon('stray timer');
  return id;
});

export const forgetAwait = counted((id) => {
  void Promise.reject(new Error('stray rejection'));
  return id;
});

/** Succeeds, and then blocks its thread for a while. */
export const leaveBlocker = counted((_id, ms: number) => {
  setTimeout(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms));
  return currentTask().threadName;
});

export const print = counted((id, lines: number) => {
  for (let line = 0; line < lines; line++) console.log(`flood ${id} ${line}`);
  return lines;
});

export const callBack = counted((_id, fn: (n: number) => Promise<number>, n: number) => fn(n));

export const countUp = counted(function* (_id, length: number) {
  for (let n = 0; n < length; n++) yield n;
});

export const square = (n: number): number => n * n;

let version = 0;
export const setVersion = (next: number): void => void (version = next);
export const readVersion = counted(() => version);

/** It copies, because Node 24 cannot end a loop that only calls `new Array(100)`: see `docs/threads.md`. */
export const exhaustHeap = counted((): never => {
  const link = new Array(100).fill(0.5);
  for (let chain: unknown[] = []; ;) chain = [chain, link.slice()];
});

export const hang = counted((): never => {
  for (;;);
});

export const awaitInterrupt = counted((): never => {
  for (const task = currentTask(); ;) task.throwIfInterrupted();
});
