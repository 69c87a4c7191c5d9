import type { TaskTarget } from '@threadmill/core';
import {
  isThenable,
  scopes,
  TargetResolver,
  TaskScope,
  type ScopeHost,
  type TaskFunction,
} from '@threadmill/core/internal';
import { now } from '../wire/clock.js';
import { loadInThread } from '../loading/load-module.js';

export interface RunnerHost extends ScopeHost {
  /** `value` is the result or what was thrown. `transfers` is what the task gave to `transfer()`. */
  ended(failed: boolean, value: unknown, transfers: readonly unknown[] | undefined): void;
}

/** Runs one task at a time inside a thread, whether that is a worker or a process. */
export class TaskRunner {
  /** When the current task's own code began, if it is timed. Loading its module is no part of its run. */
  startedAt: number | undefined = undefined;
  readonly #host: RunnerHost;
  readonly #resolver = new TargetResolver(loadInThread);
  readonly #scopes = scopes();
  #scope: TaskScope | undefined;
  #target: TaskTarget | undefined;
  #fn!: TaskFunction;

  constructor(host: RunnerHost) {
    this.#host = host;
  }

  /** Returns `undefined` if the task has ended, else a promise that resolves when it has. */
  run(target: TaskTarget, args: readonly unknown[], timed: boolean): Promise<void> | undefined {
    const scope = (this.#scope = new TaskScope(this.#host));
    this.startedAt = undefined;
    let result: unknown;
    try {
      const fn = target === this.#target ? this.#fn : this.#resolve(target);
      result =
        typeof fn === 'function'
          ? this.#call(scope, fn, args, timed)
          : fn.then((loaded) => this.#call(scope, loaded, args, timed));
      if (isThenable(result)) {
        return Promise.resolve(result).then(
          (value) => this.#end(scope, false, value),
          (error) => this.#end(scope, true, error),
        );
      }
    } catch (error) {
      return void this.#end(scope, true, error);
    }
    return void this.#end(scope, false, result);
  }

  /** Aborts the current task's signal, if the interrupt that the host has heard of is meant for it. */
  deliverInterrupt(): void {
    if (this.#host.interruptPending()) this.#scope?.interrupt();
  }

  #resolve(target: TaskTarget): TaskFunction | Promise<TaskFunction> {
    const fn = this.#resolver.resolve(target);
    if (typeof fn !== 'function') return fn;
    this.#target = target;
    return (this.#fn = fn);
  }

  #call(scope: TaskScope, fn: TaskFunction, args: readonly unknown[], timed: boolean): unknown {
    if (timed) this.startedAt = now();
    return args.length === 1 ? this.#scopes.run(scope, fn, args[0]) : this.#scopes.run(scope, fn, ...args);
  }

  #end(scope: TaskScope, failed: boolean, value: unknown): void {
    scope.close();
    this.#scope = undefined;
    this.#host.ended(failed, value, scope.transfers);
  }
}
