import { CONSUMED, type Answer } from '../contracts/conversation.js';
import { checkInteger, checkOptions } from '../support/checks.js';
import { nextTurn, now } from '../support/real-time.js';
import type { Future } from '../task/future.js';
import { SINK, SUBMIT_OPTIONS, type Sink, type SubmitOptions } from '../task/submit-options.js';

export interface StreamOptions extends SubmitOptions {
  /** The most values that are yielded and not yet consumed, past which the generator waits. The default is 64. */
  window?: number | undefined;
}

/** The longest that values follow each other in microtasks before timers and I/O get a turn. */
const SLICE_MS = 2;

async function* read<T>(
  submit: (sink: Sink) => Future<unknown>,
  window: number,
  signal: AbortSignal | undefined,
  left: () => boolean,
) {
  let arrived: T[] = [];
  let answer: Answer | undefined;
  let wake: (() => void) | undefined;
  let over = false;
  const future = submit({
    window,
    push(value, answerer) {
      arrived.push(value as T);
      answer = answerer;
      wake?.();
      wake = undefined;
    },
  });
  const end = (): void => {
    over = true;
    wake?.();
  };
  future.then(end, end);
  // Half a window at a time, so that the generator works while the rest is consumed.
  const step = Math.ceil(window / 2);
  let consumed = 0;
  let sliceEnd = now() + SLICE_MS;
  try {
    while (!over || arrived.length > 0) {
      if (arrived.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      if (now() > sliceEnd) {
        await new Promise<void>(nextTurn);
        sliceEnd = now() + SLICE_MS;
      }
      const values = arrived;
      arrived = [];
      for (const value of values) {
        // Whoever aborts wants no more values.
        if (signal?.aborted && future.isCancelled()) await future;
        if (++consumed % step === 0 && !over) answer?.(CONSUMED, false, consumed);
        yield value;
      }
    }
    if (!left()) await future;
  } finally {
    future.cancel();
  }
}

/** The task is submitted when the first value is asked for, so a stream that is never read holds no thread. */
export function streamTask<T>(
  submit: (options: SubmitOptions) => Future<unknown>,
  options: StreamOptions = {},
): AsyncGenerator<T, void, undefined> {
  checkOptions('stream()', options, [...SUBMIT_OPTIONS, 'window']);
  const { window = 64, ...rest } = options;
  checkInteger('window', window, 1);
  let future: Future<unknown> | undefined;
  let left = false;
  const start = (sink: Sink): Future<unknown> =>
    (future = submit({ ...rest, [SINK]: sink } as SubmitOptions));
  const values = read<T>(start, window, rest.signal, () => left);
  // A generator would put these in line behind a `next` that is waiting, which may be for ever.
  for (const method of ['return', 'throw'] as const) {
    const leave = values[method].bind(values);
    values[method] = (value) => {
      left ||= future?.cancel() === true;
      return leave(value);
    };
  }
  return values;
}
