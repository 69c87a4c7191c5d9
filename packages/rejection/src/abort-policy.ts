import type { RejectionPolicy } from '@threadmill/core';

/** Rejects the task with a `RejectedExecutionError`. */
export function abortPolicy(): RejectionPolicy {
  return (task) => task.abort();
}
