import { onAbort } from '../support/abort-watch.js';
import { checkBoolean, checkInteger, checkOptions, checkSignal } from '../support/checks.js';
import { CancellationError } from '../support/errors.js';
import type { Future } from '../task/future.js';
import { cancelFutures } from './invoke.js';
import { checkItems, Nudge } from './source.js';
import { Line } from '../support/line.js';

export interface MapOptions {
  /** `false` gives results as they finish. The default is the order of the items. */
  ordered?: boolean | undefined;
  /** The most tasks that are submitted and not yet consumed. */
  window?: number | undefined;
  signal?: AbortSignal | undefined;
}

export interface Submission<R> {
  readonly future: Future<R>;
  /** Present if the task has to wait for room. It resolves when the wait is over, whatever ended it. */
  readonly accepted?: Promise<void>;
}

/** The feeder runs beside the consumer, so a slow source never holds back a result that is ready. */
async function* run<T, R>(
  items: Iterable<T> | AsyncIterable<T>,
  submit: (item: T, index: number) => Submission<R>,
  ordered: boolean,
  window: number,
  signal: AbortSignal | undefined,
): AsyncGenerator<R, void, undefined> {
  const unconsumed = new Set<Future<R>>();
  /** What to yield next: in order of submission, or of finishing. */
  const due = new Line<Future<R>>();
  const consumer = new Nudge();
  const feeder = new Nudge();
  let stopped = signal?.aborted ?? false;
  let fed: { error?: unknown } | undefined;
  let readingSource = true;

  const feed = async (item: T, index: number): Promise<void> => {
    const { future, accepted } = submit(item, index);
    const makeDue = (): void => {
      due.add(future);
      consumer.give();
    };
    unconsumed.add(future);
    if (ordered) makeDue();
    future.then(ordered ? undefined : makeDue, ordered ? () => {} : makeDue);
    readingSource = false;
    if (accepted) await accepted;
    while (unconsumed.size >= window && !stopped) await feeder.wait();
  };
  const feedAll = async (): Promise<void> => {
    let index = 0;
    if (stopped) return;
    for await (const item of items) {
      if (!stopped) await feed(item, index++);
      if (stopped) return;
      readingSource = true;
    }
  };
  const stop = (): void => {
    stopped = true;
    cancelFutures(unconsumed);
    feeder.give();
    consumer.give();
  };
  const throwIfAborted = (): void => {
    if (signal?.aborted)
      throw new CancellationError('map() was cancelled: its signal aborted', { cause: signal.reason });
  };

  const unwatch = signal && onAbort(signal, stop);
  const feeding = feedAll()
    .then(
      () => (fed = {}),
      (error: unknown) => (fed = { error }),
    )
    .then(consumer.give);
  try {
    while (!fed || unconsumed.size > 0) {
      throwIfAborted();
      const future = due.shift();
      if (!future) {
        await consumer.wait();
        continue;
      }
      const value = await (signal ? future.finally(throwIfAborted) : future);
      unconsumed.delete(future);
      yield value;
      feeder.give();
    }
    throwIfAborted();
    if ('error' in fed) throw fed.error;
  } finally {
    unwatch?.();
    stop();
    // The source is closed before the loop is left, unless it is in the middle of a read that may never end.
    if (!readingSource) await feeding;
  }
}

export function mapTasks<T, R>(
  items: Iterable<T> | AsyncIterable<T>,
  submit: (item: T, index: number) => Submission<R>,
  defaultWindow: number,
  options: MapOptions = {},
): AsyncGenerator<R, void, undefined> {
  checkOptions('map()', options, ['ordered', 'window', 'signal']);
  const { ordered = true, window = defaultWindow, signal } = options;
  checkItems('map()', items);
  if (signal !== undefined) checkSignal('signal', signal);
  return run(items, submit, checkBoolean('ordered', ordered), checkInteger('window', window, 1), signal);
}
