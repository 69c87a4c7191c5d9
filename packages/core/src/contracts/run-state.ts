const ORDER = ['running', 'shutdown', 'stop', 'tidying', 'terminated'] as const;

/**
 * - `running`: takes tasks.
 * - `shutdown`: takes none, and finishes those it has.
 * - `stop`: has cancelled them all, and waits for its threads.
 * - `tidying`: has no threads, and runs the `terminated` hook.
 */
export type RunState = (typeof ORDER)[number];

export function isBefore(state: RunState, other: RunState): boolean {
  return ORDER.indexOf(state) < ORDER.indexOf(other);
}
