import type { RejectionPolicy } from '@threadmill/core';
import { checkDuration, checkOptions } from '@threadmill/core/internal';

export interface WaitPolicyOptions {
  /** How long a task may wait for room before it is rejected. `Infinity` means for ever. */
  timeoutMs: number;
}

/** Holds the task until there is room, first come, first served. */
export function waitPolicy(options: WaitPolicyOptions): RejectionPolicy {
  checkOptions('waitPolicy()', options, ['timeoutMs']);
  const timeoutMs = checkDuration('timeoutMs', options.timeoutMs);
  return (task) => task.waitForRoom(timeoutMs);
}
