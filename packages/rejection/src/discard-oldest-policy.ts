import type { RejectionPolicy } from '@threadmill/core';

/**
 * Drops the oldest queued task to make room, or on a priority queue the task that would run last. If that
 * is the new task, or nothing is queued, the new task is dropped.
 */
export function discardOldestPolicy(): RejectionPolicy {
  return (task) => {
    if (!task.replaceOldest()) task.discard();
  };
}
