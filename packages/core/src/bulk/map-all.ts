import { batchOf, unpack, type BatchResult } from '../running/batch.js';
import { onAbort } from '../support/abort-watch.js';
import { checkFunction, checkOptions, checkSignal } from '../support/checks.js';
import { CancellationError } from '../support/errors.js';
import { nextTurn } from '../support/real-time.js';
import { toCallable, type Callable, type Submittable } from '../task/callable.js';
import type { Future } from '../task/future.js';
import { BatchLine, type Calls } from './batch-line.js';
import { cancelFutures } from './invoke.js';
import { checkItems, Nudge } from './source.js';

export interface MapAllOptions {
  signal?: AbortSignal | undefined;
  /** Is told how many items are done, after each batch. */
  onProgress?: ((done: number) => unknown) | undefined;
}

/** What `mapAll` uses of an executor. */
export interface BatchExecutor {
  readonly acceptsClosures: boolean;
  readonly runsBatches: boolean;
  /** How many tasks can run at once. */
  places(): number;
  submitWhenRoom(task: Callable): Future<unknown>;
  /** Calls a listener, and reports what it throws. */
  notify(listener: (done: number) => unknown, done: number): void;
}

/** Long enough to dwarf the cost of a task, and short enough for the pool's other tasks to get their turn. */
const BATCH_MS = 4;
const MOST_ITEMS = 4096;
/** The first items may be no guide to the rest. */
const MOST_GROWTH = 4;

type Source<T> = Iterable<T> | AsyncIterable<T>;

/** One call of `mapAll`. It reads its source at most one batch ahead of those that it has sent. */
class Mapping<T> {
  readonly #executor: BatchExecutor;
  readonly #toTask: (item: T, index: number) => Submittable;
  readonly #onProgress: MapAllOptions['onProgress'];
  readonly #line: BatchLine;
  readonly #sent = new Set<Future<unknown>>();
  readonly #results: unknown[] = [];
  readonly #reader = new Nudge();
  readonly #reject: (error: unknown) => void;
  /** `Infinity` if the source does not say. */
  #total = Infinity;
  #done = 0;
  /** How many items take `BATCH_MS`, by the latest batch. */
  #fitting = 1;
  #size = 1;
  #failed = false;

  constructor(
    executor: BatchExecutor,
    toTask: (item: T, index: number) => Submittable,
    onProgress: MapAllOptions['onProgress'],
    reject: (error: unknown) => void,
  ) {
    this.#executor = executor;
    this.#toTask = toTask;
    this.#onProgress = onProgress;
    this.#reject = reject;
    this.#line = new BatchLine(executor.runsBatches);
  }

  async run(items: Source<T>): Promise<unknown[]> {
    const line = this.#line;
    const { length, size } = items as { length?: number; size?: number };
    this.#total = length ?? size ?? Infinity;
    if (Array.isArray(items)) this.#results.length = items.length;
    if (Symbol.asyncIterator in Object(items)) await this.#readAsync(items);
    else {
      for (const item of items as Iterable<T>) {
        const added = this.#add(item);
        if (added) await added;
        if (this.#failed) break;
      }
    }
    this.#total = line.added;
    this.#flush();
    while (this.#done < line.added && !this.#failed) await this.#reader.wait();
    this.#results.length = line.added;
    return this.#results;
  }

  readonly fail = (error: unknown): void => {
    if (this.#failed) return;
    this.#failed = true;
    cancelFutures(this.#sent);
    this.#reader.give();
    this.#reject(error);
  };

  /** What a source has given does not wait for what it has yet to give. */
  async #readAsync(items: Source<T>): Promise<void> {
    let flushing = false;
    const flush = (): void => {
      flushing = false;
      this.#flush();
    };
    for await (const item of items) {
      if (!this.#failed) await this.#add(item);
      if (this.#failed) break;
      if (!flushing) nextTurn(flush);
      flushing = true;
    }
  }

  /** Gives a promise if the reader must wait. */
  #add(item: T): Promise<void> | undefined {
    const line = this.#line;
    const toTask = this.#toTask;
    line.add(toCallable(toTask(item, line.added), this.#executor.acceptsClosures), this.#size);
    return line.hasReady() ? this.#sendAll() : undefined;
  }

  async #sendAll(): Promise<void> {
    this.#send();
    while (this.#line.hasReady() && !this.#failed) await this.#reader.wait();
  }

  #flush(): void {
    this.#line.close();
    this.#send();
  }

  /** Keeps a batch waiting behind each that runs, except on one thread, where that could reorder the items. */
  #send(): void {
    const places = this.#executor.places();
    const most = places === 1 ? 1 : 2 * places;
    // Shares of what is left, so that the threads finish together.
    const share = Math.ceil((this.#total - this.#done) / (2 * most - 1));
    this.#size = share >= 1 ? Math.min(this.#fitting, share) : this.#fitting;
    while (this.#sent.size < most && !this.#failed) {
      const calls = this.#line.take(this.#size);
      if (!calls) break;
      const future = this.#executor.submitWhenRoom(
        calls.alone ?? batchOf(calls.target, calls.count, calls.args),
      );
      this.#sent.add(future);
      future.then((value) => this.#arrive(future, calls, value)).catch(this.fail);
      // A listener of the pool may have aborted the signal meanwhile.
      if (this.#failed) future.cancel();
    }
    if (!this.#line.hasReady()) this.#reader.give();
  }

  #arrive(future: Future<unknown>, calls: Calls, value: unknown): void {
    if (this.#failed) return;
    this.#sent.delete(future);
    const values = calls.alone ? [value] : this.#learn(value as BatchResult);
    const results = this.#results;
    // A gap would make the array a slow one.
    while (results.length < calls.start) results.push(undefined);
    for (let index = 0; index < values.length; index++) results[calls.start + index] = values[index];
    this.#done += values.length;
    this.#line.giveBack(calls, values.length);
    if (this.#onProgress) this.#executor.notify(this.#onProgress, this.#done);
    this.#send();
  }

  #learn([ms, packed]: BatchResult): ArrayLike<unknown> {
    const values = unpack(packed);
    const fitting = Math.floor((BATCH_MS * values.length) / ms);
    const most = Math.max(this.#fitting, MOST_GROWTH * values.length);
    this.#fitting = Math.max(1, Math.min(fitting, most, MOST_ITEMS));
    return values;
  }
}

export async function mapAll<T, R>(
  executor: BatchExecutor,
  items: Source<T>,
  toTask: (item: T, index: number) => Submittable<R>,
  options: MapAllOptions = {},
): Promise<R[]> {
  checkItems('mapAll()', items);
  checkFunction("mapAll()'s second argument", toTask);
  checkOptions('mapAll()', options, ['signal', 'onProgress']);
  const { signal, onProgress } = options;
  if (signal !== undefined) checkSignal('signal', signal);
  if (onProgress !== undefined) checkFunction('onProgress', onProgress);
  const aborted = (): Error =>
    new CancellationError('mapAll() was cancelled: its signal aborted', { cause: signal?.reason });
  if (signal?.aborted) throw aborted();

  let unwatch: (() => void) | undefined;
  try {
    return await new Promise((resolve, reject) => {
      const mapping = new Mapping(executor, toTask, onProgress, reject);
      unwatch = signal && onAbort(signal, () => mapping.fail(aborted()));
      mapping.run(items).then((results) => resolve(results as R[]), mapping.fail);
    });
  } finally {
    unwatch?.();
  }
}
