import { now, TaskRun, unwrapValues, type RunHost, type TargetResolver } from '@threadmill/core/internal';
import type { Call } from '../wire/messages.js';
import type { Duties } from '../wire/profile.js';
import type { Link } from './thread-runner.js';

/** The run whose code threw. */
export interface Culprit {
  readonly taskName: string | undefined;
  readonly open: boolean;
}

/** What a thread does around its tasks on any platform: `setup`, `teardown`, and knowing when it is spent. */
export class Upkeep {
  readonly resolver: TargetResolver;
  readonly #duties: Duties;
  readonly #link: Link;
  #tasksLeft: number;

  constructor(duties: Duties, link: Link, resolver: TargetResolver) {
    this.resolver = resolver;
    this.#duties = duties;
    this.#link = link;
    this.#tasksLeft = duties.maxTasksPerThread ?? Infinity;
  }

  /** Whether the executor has been told, or is being told, to replace this thread. */
  get spent(): boolean {
    return this.#tasksLeft <= 0;
  }

  /** Call after each task. Returns whether it was this thread's last. */
  taskEnded(): boolean {
    return --this.#tasksLeft <= 0;
  }

  setUp(): Promise<boolean> {
    return this.#call(this.#duties.setup, 'startFailed');
  }

  tearDown(): Promise<boolean> {
    return this.#call(this.#duties.teardown, 'error');
  }

  /** Reports an uncaught error. Unless a task that has ended left it, the caller must end the thread. */
  survives(error: unknown, culprit: Culprit | undefined): boolean {
    const thrown = this.#link.pack(error);
    if (!culprit?.taskName || culprit.open) {
      this.#link.say('uncaught', 0, [thrown]);
      return false;
    }
    // The tasks that are running are not to blame, and may finish.
    this.spend();
    this.#link.say('stray', 0, [thrown, culprit.taskName]);
    return true;
  }

  protected spend(): void {
    this.#tasksLeft = 0;
  }

  /** Resolves to whether the call succeeded. */
  async #call(call: Call | undefined, onFailure: 'startFailed' | 'error'): Promise<boolean> {
    if (!call) return true;
    return new Promise((resolve) => {
      const host: RunHost = {
        threadName: this.#duties.name,
        now,
        resolve: ({ target }) => this.resolver.resolve(target),
        poll() {},
        say() {},
        ended: (_run, failed, value) => {
          if (failed) this.#link.say(onFailure, 0, [this.#link.pack(value)]);
          resolve(!failed);
        },
      };
      new TaskRun(host, 0, call.target, call.terms).start(unwrapValues(call.args), false);
    });
  }
}
