import { badType, checkFunction, isThenable } from '../support/checks.js';

declare const result: unique symbol;

/** What a task calls. `name` is for people: it appears in messages, events and `threads()`. */
export type TaskTarget =
  | {
      readonly kind: 'module';
      readonly name: string;
      readonly url: string;
      readonly exportName: string;
      /** The name came from outside the process: it must not reach a method that an export inherits. */
      readonly ownExportsOnly?: true;
    }
  | { readonly kind: 'inline'; readonly name: string; readonly source: string }
  | { readonly kind: 'closure'; readonly name: string; readonly call: () => unknown };

/** A value that says what to call, and with what. Making one runs nothing. */
export interface Callable<R = unknown> {
  readonly target: TaskTarget;
  readonly args: readonly unknown[];
  /** Carries the result's type. It is never set. */
  readonly [result]?: R;
}

/** What an executor takes. A closure runs only on `eventLoop()` threads. */
export type Submittable<R = unknown> = Callable<R> | (() => R | PromiseLike<R>);

const inlineTargets = new WeakMap<object, TaskTarget>();

/** A task made of a self-contained function. It is sent as source, so it sees no outer variable. */
export function inline<A extends unknown[], R>(fn: (...args: A) => R, ...args: A): Callable<Awaited<R>> {
  let target = inlineTargets.get(checkFunction("inline()'s first argument", fn));
  if (!target) {
    const source = Function.prototype.toString.call(fn);
    if (/^function[^(]*\(\) \{\s*\[native code\]\s*\}$/.test(source)) {
      throw new TypeError(`inline() needs a function's source, and '${fn.name}' is bound or built in`);
    }
    target = { kind: 'inline', name: fn.name || 'inline', source };
    inlineTargets.set(fn, target);
  }
  return { target, args };
}

export function isCallable(value: unknown): value is Callable {
  const callable = value as Callable | null | undefined;
  return typeof callable?.target?.kind === 'string' && Array.isArray(callable.args);
}

export const TASK_FORMS = 'taskModule(url).exportName(...args) or inline(fn, ...args)';
const NO_ARGS: readonly unknown[] = [];

/** Checks what was submitted. A closure is refused unless the threads share the submitter's heap. */
export function toCallable(task: unknown, acceptsClosures: boolean): Callable {
  if (typeof task === 'function') {
    task = { target: { kind: 'closure', name: task.name || 'closure', call: task }, args: NO_ARGS };
  }
  if (!isCallable(task)) {
    const error = badType('A task', TASK_FORMS, task);
    if (isThenable(task)) error.message += '. Submit what to call, not a call that has already been made';
    throw error;
  }
  if (!acceptsClosures && task.target.kind === 'closure') {
    throw new TypeError(
      `A closure cannot cross threads. Submit ${TASK_FORMS}, or run closures on eventLoop() threads`,
    );
  }
  return task;
}
