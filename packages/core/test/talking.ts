import { callback, taskModule } from 'threadmill';
import { deferred } from './harness.js';

export const talk = taskModule(new URL('./talking-tasks.js', import.meta.url));

/** A callback that holds its callers until `open`. `arrived` resolves to the first one's argument. */
export function door() {
  const [arrival, opening] = [deferred(), deferred()];
  const wait = callback((value) => (arrival.resolve(value), opening.promise));
  return { wait, arrived: arrival.promise, open: opening.resolve };
}
