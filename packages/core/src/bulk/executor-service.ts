import type { Submittable } from '../task/callable.js';
import { checkFunction } from '../support/checks.js';
import type { Future } from '../task/future.js';
import { invokeAll, invokeAny, type InvokeOptions } from './invoke.js';
import { mapTasks, type MapOptions, type Submission } from './map-tasks.js';
import type { SubmitOptions } from '../task/submit-options.js';

/** What every executor offers, wherever its tasks run. */
export interface ExecutorService extends AsyncDisposable {
  /** Never throws: whatever goes wrong, the future says so. */
  submit<R>(task: Submittable<R>, options?: SubmitOptions): Future<R>;
  execute(task: Submittable, options?: SubmitOptions): void;
  /** Resolves to the futures, in order, once all have settled. At `timeoutMs` the rest are cancelled. */
  invokeAll<R>(tasks: Iterable<Submittable<R>>, options?: InvokeOptions): Promise<Future<R>[]>;
  /** Resolves to the first success and cancels the rest. If all fail, it rejects with an `AggregateError`. */
  invokeAny<R>(tasks: Iterable<Submittable<R>>, options?: InvokeOptions): Promise<R>;
  /** Runs a task for each item, in bounded memory. It waits for room, and leaving early cancels the rest. */
  map<T, R>(
    items: Iterable<T> | AsyncIterable<T>,
    toTask: (item: T, index: number) => Submittable<R>,
    options?: MapOptions,
  ): AsyncGenerator<R, void, undefined>;
  /** Shuts down, and waits for the tasks that were accepted. */
  close(): Promise<void>;
}

/** The members that are built on `submit` alone. */
export abstract class AbstractExecutorService implements ExecutorService {
  abstract submit<R>(task: Submittable<R>, options?: SubmitOptions): Future<R>;
  abstract execute(task: Submittable, options?: SubmitOptions): void;
  abstract close(): Promise<void>;

  invokeAll<R>(tasks: Iterable<Submittable<R>>, options?: InvokeOptions): Promise<Future<R>[]> {
    return invokeAll((task, terms) => this.submit(task, terms), tasks, options);
  }

  invokeAny<R>(tasks: Iterable<Submittable<R>>, options?: InvokeOptions): Promise<R> {
    return invokeAny((task) => this.submit(task), tasks, options);
  }

  map<T, R>(
    items: Iterable<T> | AsyncIterable<T>,
    toTask: (item: T, index: number) => Submittable<R>,
    options?: MapOptions,
  ): AsyncGenerator<R, void, undefined> {
    checkFunction("map()'s second argument", toTask);
    return mapTasks(
      items,
      (item, index) => this.submitWhenRoom(toTask(item, index)),
      this.defaultWindow(),
      options,
    );
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** How many of `map`'s tasks may be submitted and not yet consumed, unless the caller says. */
  protected defaultWindow(): number {
    return 64;
  }

  /** Like `submit`, but where the executor can be saturated, the task waits instead of being refused. */
  protected submitWhenRoom<R>(task: Submittable<R>): Submission<R> {
    return { future: this.submit(task) };
  }
}
