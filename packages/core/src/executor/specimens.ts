import { NO_CALLABLE, PoolTask, type TaskOwner } from '../pool/pool-task.js';
import { SettlementFuture } from '../task/future.js';
import { Run } from './run.js';

/**
 * One of each object that is made for a task, for the executor to keep. V8 tidies a heap that has idled for some seconds.
 * If a class has no instance then, the compiled code that knows its layout is thrown away, and the next burst starts cold.
 */
export function specimens(owner: TaskOwner): unknown[] {
  const task = new PoolTask(owner, 0, false, NO_CALLABLE, 0);
  return [new SettlementFuture(task), new Run({} as never, task, () => {})];
}
