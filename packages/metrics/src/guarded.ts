import { isThenable, messageOf, warn } from '@threadmill/core/internal';

/** Calls the user's code from a timer or a listener. A failure, at once or later, is a process warning. */
export function guarded(what: string, call: () => unknown): void {
  const report = (error: unknown): void =>
    warn(`${what} failed: ${messageOf(error)}`, 'THREADMILL_MONITOR_CALLBACK');
  try {
    const result = call();
    if (isThenable(result)) result.then(undefined, report);
  } catch (error) {
    report(error);
  }
}
