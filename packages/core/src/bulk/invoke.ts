import type { Submittable } from '../task/callable.js';
import { badType, checkOptions, checkWait, messageOf } from '../support/checks.js';
import { TimeoutError } from '../support/errors.js';
import type { Future } from '../task/future.js';
import type { SubmitOptions } from '../task/submit-options.js';
import { Timer } from '../support/timer.js';

export interface InvokeOptions {
  /** Less than 0 has already expired, and no task runs. */
  timeoutMs?: number | undefined;
}

type Submit<R> = (task: Submittable<R>, options?: SubmitOptions) => Future<R>;

/** Nothing is submitted unless all of the input can be read. */
function read<R>(method: string, tasks: Iterable<Submittable<R>>, options: InvokeOptions) {
  checkOptions(method, options, ['timeoutMs']);
  const { timeoutMs = Infinity } = options;
  checkWait('timeoutMs', timeoutMs);
  if (typeof tasks?.[Symbol.iterator] !== 'function') throw badType(`${method}'s tasks`, 'iterable', tasks);
  return { list: [...tasks], timeoutMs };
}

/** Last first, so that none starts in the place of one that was cancelled before it. */
export function cancelFutures(futures: Iterable<Future<unknown>>): void {
  for (const future of [...futures].reverse()) future.cancel();
}

export async function invokeAll<R>(
  submit: Submit<R>,
  tasks: Iterable<Submittable<R>>,
  options: InvokeOptions = {},
): Promise<Future<R>[]> {
  const { list, timeoutMs } = read('invokeAll()', tasks, options);
  const timer = new Timer(timeoutMs, () => cancelFutures(futures));
  const expired = timeoutMs < 0 ? { signal: AbortSignal.abort() } : undefined;
  const futures = list.map((task) => submit(task, expired));
  await Promise.allSettled(futures);
  timer.cancel();
  return futures;
}

export async function invokeAny<R>(
  submit: Submit<R>,
  tasks: Iterable<Submittable<R>>,
  options: InvokeOptions = {},
): Promise<R> {
  const { list, timeoutMs } = read('invokeAny()', tasks, options);
  if (list.length === 0) throw new RangeError('invokeAny() needs at least one task; got none');
  const late = (): Error => new TimeoutError(`No task succeeded within ${timeoutMs} ms`);
  if (timeoutMs < 0) throw late();
  const futures = list.map((task) => submit(task));
  let timer: Timer | undefined;
  try {
    return await new Promise<R>((resolve, reject) => {
      timer = new Timer(timeoutMs, () => reject(late()));
      Promise.any(futures).then(resolve, ({ errors }: AggregateError) => {
        const message = `All ${errors.length} tasks failed; the first with: ${messageOf(errors[0])}`;
        reject(new AggregateError(errors, message));
      });
    });
  } finally {
    timer?.cancel();
    cancelFutures(futures);
  }
}
