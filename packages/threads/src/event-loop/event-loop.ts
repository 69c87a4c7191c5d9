import type { Callable, Job, ThreadFactory, ThreadListener } from '@threadmill/core';
import {
  LocalRun,
  nextTurn,
  now,
  RealTimer,
  soon,
  TargetResolver,
  type BuiltInFactory,
  type BuiltInThread,
} from '@threadmill/core/internal';
import {
  readCommonOptions,
  STOP_GRACE_MS,
  threadName,
  type ThreadOptions,
} from '../handle/thread-options.js';
import { loadModule, loadModuleNow } from '../loading/load-module.js';

const KNOWN = ['namePrefix', 'daemon', 'setup', 'teardown', 'maxTasksPerThread'] as const;

/** The options that mean something without an OS thread. */
export type EventLoopOptions = Pick<ThreadOptions, (typeof KNOWN)[number]>;

/** The longest that tasks follow each other in microtasks before timers and I/O get a turn. */
const SLICE_MS = 2;

/** Starts tasks in order, never inside the executor's own call, and never starving the event loop. */
class Starter {
  #sliceEnd: number | undefined;
  #deferred: (() => void)[] = [];

  soon(start: () => void): void {
    if (this.#sliceEnd === undefined) {
      this.#sliceEnd = now() + SLICE_MS;
      nextTurn(this.#endSlice);
    } else if (now() > this.#sliceEnd) {
      return void this.#deferred.push(start);
    }
    soon(start);
  }

  readonly #endSlice = (): void => {
    const deferred = this.#deferred;
    this.#sliceEnd = undefined;
    this.#deferred = [];
    for (const start of deferred) this.soon(start);
  };
}

/** A place for one task at a time on the submitting thread. */
class EventLoopThread implements BuiltInThread {
  readonly name: string;
  readonly #options: EventLoopOptions;
  readonly #listener: ThreadListener;
  readonly #starter: Starter;
  readonly #resolver: TargetResolver;
  #started: Promise<unknown> = Promise.resolve();
  #run: LocalRun | undefined;
  #tasksLeft: number;
  /** It lets go of the run first, so that an idle thread keeps no result alive. */
  readonly #jobListener: Pick<ThreadListener, 'progress' | 'succeeded' | 'failed'> = {
    progress: (value) => this.#listener.progress(value),
    succeeded: (...end) => ((this.#run = undefined), this.#listener.succeeded(...end)),
    failed: (...end) => ((this.#run = undefined), this.#listener.failed(...end)),
  };

  constructor(
    name: string,
    options: EventLoopOptions,
    listener: ThreadListener,
    starter: Starter,
    resolver: TargetResolver,
  ) {
    this.name = name;
    this.#options = options;
    this.#listener = listener;
    this.#starter = starter;
    this.#resolver = resolver;
    this.#tasksLeft = options.maxTasksPerThread ?? Infinity;
    if (!options.setup) listener.ready();
    else (this.#started = this.#call(options.setup)).then(listener.ready, (error) => listener.exited(error));
  }

  run(job: Job): void {
    const run = (this.#run = new LocalRun(this.name, job, this.#jobListener, this.#resolver));
    const { context } = job;
    const start = (): void => run.start();
    if (--this.#tasksLeft <= 0) this.#listener.spent();
    this.#starter.soon(context ? () => context.runInAsyncScope(start) : start);
  }

  /** A task here is heard as it speaks. */
  catchUp(done: () => void): void {
    done();
  }

  has(job: Job): boolean {
    return this.#run?.job === job;
  }

  interrupt(): void {
    this.#run?.interrupt();
  }

  stop(): void {
    const { teardown } = this.#options;
    if (!teardown) return this.#listener.exited();
    const deadline = new RealTimer(STOP_GRACE_MS, () => this.#listener.exited());
    void this.#started
      .then(() => this.#call(teardown).catch((error) => this.#listener.report(error)), noop)
      .then(() => {
        deadline.cancel();
        this.#listener.exited();
      });
  }

  /** Code on the event loop cannot be ended. It goes on, but its place is given to the next task. */
  kill(): void {
    this.#listener.exited();
  }

  #call(callable: Callable): Promise<unknown> {
    return new Promise((succeeded, failed) => {
      const job = { callable, transfer: undefined, wantsProgress: false, context: undefined };
      const run = new LocalRun(this.name, job, { succeeded, failed, progress: noop }, this.#resolver);
      this.#starter.soon(() => run.start());
    });
  }
}

function noop(): void {}

/** Runs tasks, closures included, on the submitting thread: the same sizing, queues and policies for I/O. */
export function eventLoop(options: EventLoopOptions = {}): ThreadFactory {
  const checked = readCommonOptions('eventLoop()', options, KNOWN);
  const starter = new Starter();
  const resolver = new TargetResolver(loadModule);
  const factory: BuiltInFactory = {
    builtIn: true,
    sharesHeap: true,
    daemon: checked.daemon,
    loadModule: loadModuleNow,
    newThread: (request, listener) =>
      new EventLoopThread(threadName(request, checked), checked, listener, starter, resolver),
  };
  return factory;
}
