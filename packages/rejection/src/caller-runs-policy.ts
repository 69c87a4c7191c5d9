import type { RejectionPolicy } from '@threadmill/core';

/**
 * Runs the task on the submitting thread, which holds up the producer until the task returns or first
 * awaits. After a shutdown it rejects.
 */
export function callerRunsPolicy(): RejectionPolicy {
  return (task) => (task.reason === 'shutdown' ? task.abort() : task.run());
}
