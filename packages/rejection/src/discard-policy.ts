import type { RejectionPolicy } from '@threadmill/core';

/** Drops the task. Its future settles as discarded, which is never an unhandled rejection. */
export function discardPolicy(): RejectionPolicy {
  return (task) => task.discard();
}
