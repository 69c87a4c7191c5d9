import type { Callable, Job, Thread, ThreadFactory, ThreadListener } from '@threadmill/core';
import { LocalRun, nextTurn, TargetResolver, Timer } from '@threadmill/core/internal';
import { now } from '../wire/clock.js';
import { loadModule, loadModuleNow } from '../loading/load-module.js';
import type { ThreadProfile } from '../wire/messages.js';
import {
  profileFor,
  readThreadOptions,
  STOP_GRACE_MS,
  type ThreadOptions,
} from '../handle/thread-options.js';

const KNOWN = ['namePrefix', 'daemon', 'setup', 'teardown', 'maxTasksPerThread'] as const;

/** The options that mean something without an OS thread. */
export type EventLoopOptions = Pick<ThreadOptions, (typeof KNOWN)[number]>;

/** The longest that tasks follow each other in microtasks before timers and I/O get a turn. */
const SLICE_MS = 2;
const resolved = Promise.resolve();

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
    void resolved.then(start);
  }

  readonly #endSlice = (): void => {
    const deferred = this.#deferred;
    this.#sliceEnd = undefined;
    this.#deferred = [];
    for (const start of deferred) this.soon(start);
  };
}

/** A place for one task at a time on the submitting thread. */
class EventLoopThread implements Thread {
  readonly name: string;
  readonly #profile: ThreadProfile;
  readonly #listener: ThreadListener;
  readonly #starter: Starter;
  readonly #resolver: TargetResolver;
  #started: Promise<unknown> = resolved;
  #run: LocalRun | undefined;
  #tasksLeft: number;

  constructor(profile: ThreadProfile, listener: ThreadListener, starter: Starter, resolver: TargetResolver) {
    this.name = profile.name;
    this.#profile = profile;
    this.#listener = listener;
    this.#starter = starter;
    this.#resolver = resolver;
    this.#tasksLeft = profile.maxTasksPerThread ?? Infinity;
    if (!profile.setup) listener.ready();
    else (this.#started = this.#call(profile.setup)).then(listener.ready, (error) => listener.exited(error));
  }

  run(job: Job): void {
    const run = (this.#run = new LocalRun(this.name, job, this.#listener));
    const { context } = job;
    const start = (): void => run.start(this.#resolver);
    if (--this.#tasksLeft <= 0) this.#listener.spent();
    this.#starter.soon(context ? () => context.runInAsyncScope(start) : start);
  }

  interrupt(): void {
    this.#run?.interrupt();
  }

  stop(): void {
    const { teardown } = this.#profile;
    if (!teardown) return this.#listener.exited();
    const deadline = new Timer(STOP_GRACE_MS, () => this.#listener.exited(), false);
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
      const run = new LocalRun(this.name, job, { succeeded, failed, progress: noop });
      this.#starter.soon(() => run.start(this.#resolver));
    });
  }
}

function noop(): void {}

/** Runs tasks, closures included, on the submitting thread: the same sizing, queues and policies for I/O. */
export function eventLoop(options: EventLoopOptions = {}): ThreadFactory {
  const checked = readThreadOptions('eventLoop()', options, KNOWN);
  const starter = new Starter();
  const resolver = new TargetResolver(loadModule);
  return {
    sharesHeap: true,
    daemon: checked.daemon,
    runsBatches: true,
    loadModule: loadModuleNow,
    newThread: (request, listener) =>
      new EventLoopThread(profileFor(request, checked), listener, starter, resolver),
  };
}
