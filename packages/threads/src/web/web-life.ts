import { scopes, ScopeTracker, shared, TargetResolver, type TaskScope } from '@threadmill/core/internal';
import type { Link } from '../inside/thread-runner.js';
import { Upkeep } from '../inside/upkeep.js';
import { loadInThread } from '../loading/load-module.browser.js';
import type { Duties } from '../wire/profile.js';
import type { Endpoint, WorkerEvent } from './protocol.js';

/** A task may fake the global one. */
const { setTimeout } = globalThis;

/** All code in a worker is some task's, so while none is under way it is what the last one left behind. */
class WorkerScopes extends ScopeTracker<TaskScope> {
  #last: TaskScope | undefined;

  override getStore(): TaskScope | undefined {
    return super.getStore() ?? (this.ambiguous ? undefined : this.#last);
  }

  override closed(scope: TaskScope): void {
    super.closed(scope);
    if (scope.taskName) this.#last = scope;
  }
}

/** A thread's upkeep in a browser: uncaught errors, `close()`, and its exit. */
export class WebLife extends Upkeep {
  readonly #link: Link;
  readonly #exit: (why?: string) => void;
  #started: Promise<boolean> | undefined;

  constructor(duties: Duties, link: Link, exit: (why?: string) => void) {
    super(duties, link, new TargetResolver(loadInThread));
    this.#link = link;
    this.#exit = exit;
  }

  async start(): Promise<void> {
    const self = globalThis as object as Endpoint & { close(): void };
    shared('taskScope', () => new WorkerScopes());
    self.addEventListener('error', (event) => this.#uncaught(event, event.error ?? event.message));
    self.addEventListener('unhandledrejection', (event) => this.#uncaught(event, event.reason));
    self.close = () => {
      const why = 'it called close(). Return from the task instead: the pool ends its threads';
      const culprit = scopes().getStore();
      // If an ended task left the call behind, the next may be on its way, and cannot be sent again.
      if (culprit?.open === false) this.survives(new Error(why), culprit);
      else this.#exit(why);
    };
    self.postMessage = () =>
      this.#link.say('warning', 0, [
        'A task called postMessage(), and nobody receives that. Use currentTask().progress(value) with ' +
          'onProgress, or pass the task a callback()',
        'THREADMILL_PARENT_PORT',
      ]);
    if (await (this.#started = this.setUp())) this.#link.say('ready', 0, []);
    else this.#exit();
  }

  async stop(): Promise<void> {
    if (await this.#started) await this.tearDown();
    this.#exit();
  }

  #uncaught(event: WorkerEvent, error: unknown): void {
    const culprit = scopes().getStore();
    // A task's own listener comes after this one, and keeps the thread alive by preventing the default.
    setTimeout(() => event.defaultPrevented || this.survives(error, culprit) || this.#exit());
  }
}
