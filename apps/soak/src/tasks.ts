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

/** Succeeds, and takes the thread down later under whatever it is doing by then. */
export const leaveTimerToThrow = counted((id) => {
  throwSoon('stray timer');
  return id;
});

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
