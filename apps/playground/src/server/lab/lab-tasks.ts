// The lab's two workloads. Both give up when they are interrupted, which is what makes "stop now" prompt.
import { setTimeout } from 'node:timers/promises';
import { currentTask } from 'threadmill/task';

export function sleep(ms: number): Promise<void> {
  return setTimeout(ms, undefined, { signal: currentTask().signal });
}

export function cpu(ms: number): void {
  const task = currentTask();
  const end = performance.now() + ms;
  while (performance.now() < end) task.throwIfInterrupted();
}
