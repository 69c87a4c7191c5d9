import { checkBoolean, checkFunction, checkOptions, isThenable, messageOf, show } from '../support/checks.js';
import type { ExecutorEvents, ListenerOptions } from '../contracts/executor-events.js';
import { warn, type AsyncContext } from '../support/host.js';

type Callback = (argument: never) => unknown;
type EventName = keyof ExecutorEvents;

const TASK_EVENTS: readonly EventName[] = ['taskStart', 'taskEnd', 'taskDrop', 'taskTimeout', 'reject'];

/**
 * The only place that calls listeners, hooks and `onProgress`. Calls are queued, and made by `flush` when
 * the executor's books are in order, so user code can call back into the executor, or throw, at no risk.
 */
export class Notifier {
  /** Replaced, never changed in place. Callers check `length` before they build an event. */
  readonly listeners: Record<EventName, readonly Callback[]> = {
    taskStart: [],
    taskEnd: [],
    taskDrop: [],
    taskTimeout: [],
    reject: [],
    threadStart: [],
    threadExit: [],
    stateChange: [],
    configure: [],
    error: [],
  };
  /** How many listeners to events about a task must run in its submitter's context. */
  contextListeners = 0;
  flushing = false;
  readonly #poolName: string;
  /** Triples of callback, argument and context, up to `#end`. */
  readonly #calls: unknown[] = [];
  #end = 0;

  constructor(poolName: string) {
    this.#poolName = poolName;
  }

  on<E extends EventName>(
    event: E,
    listener: (payload: ExecutorEvents[E]) => unknown,
    options: ListenerOptions = {},
  ): () => void {
    if (!Object.hasOwn(this.listeners, event)) {
      const known = Object.keys(this.listeners).join(', ');
      throw new TypeError(`There is no event ${show(event)}; the events are ${known}`);
    }
    checkOptions('on()', options, ['context']);
    const { context = true } = options;
    const needsContext = checkBoolean('context', context) && TASK_EVENTS.includes(event);
    let active: typeof listener | undefined = checkFunction('listener', listener);
    const call = (payload: ExecutorEvents[E]): unknown => active?.(payload);
    this.listeners[event] = [...this.listeners[event], call];
    if (needsContext) this.contextListeners++;
    return () => {
      if (active && needsContext) this.contextListeners--;
      active = undefined;
      this.listeners[event] = this.listeners[event].filter((other) => other !== call);
    };
  }

  emit<E extends EventName>(event: E, payload: ExecutorEvents[E], context?: AsyncContext): void {
    for (const listener of this.listeners[event]) this.defer(listener, payload as never, context);
  }

  /** To the `error` event, or to a process warning when nobody listens. */
  report(error: unknown, context?: AsyncContext): void {
    if (this.listeners.error.length === 0) return this.#warn(error);
    for (const listener of this.listeners.error) {
      // An error listener's own failure must not come back to it.
      const guarded = async (): Promise<unknown> => listener(error as never);
      this.defer(() => guarded().catch((thrown) => this.#warn(thrown)), undefined, context);
    }
  }

  defer<A>(callback: (argument: A) => unknown, argument: A, context?: AsyncContext): void {
    this.#calls[this.#end++] = callback;
    this.#calls[this.#end++] = argument;
    this.#calls[this.#end++] = context;
  }

  /** Queues a hook, and calls `done` when it has finished, with the error if it threw. */
  runHook(
    hook: (() => unknown) | undefined,
    context: AsyncContext | undefined,
    done: (failure?: { error: unknown }) => void,
  ): void {
    const fail = (error: unknown): void => {
      this.report(error, context);
      done({ error });
    };
    const call = (): unknown => {
      let result: unknown;
      try {
        result = hook?.();
      } catch (error) {
        return fail(error);
      }
      return isThenable(result) ? result.then(() => done(), fail) : done();
    };
    this.defer(call, undefined, context);
  }

  flush(): void {
    if (this.#end === 0 || this.flushing) return;
    this.flushing = true;
    const calls = this.#calls;
    for (let at = 0; at < this.#end; at += 3) {
      const callback = calls[at] as (argument: unknown) => unknown;
      const argument = calls[at + 1];
      const context = calls[at + 2] as AsyncContext | undefined;
      calls[at] = calls[at + 1] = calls[at + 2] = undefined;
      try {
        const result = context ? context.runInAsyncScope(callback, undefined, argument) : callback(argument);
        if (isThenable(result)) result.then(undefined, this.#reportLate);
      } catch (error) {
        this.report(error, context);
      }
    }
    if (this.#end > 30_000) calls.length = 0;
    this.#end = 0;
    this.flushing = false;
  }

  readonly #reportLate = (error: unknown): void => {
    this.report(error);
    this.flush();
  };

  #warn(error: unknown): void {
    const message = `Pool '${this.#poolName}' had an error and no 'error' listener: ${messageOf(error)}`;
    warn(Object.assign(new Error(message, { cause: error }), { name: 'ThreadmillWarning' }));
  }
}
