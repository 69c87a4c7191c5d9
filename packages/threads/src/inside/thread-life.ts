import {
  messageOf,
  now,
  scopes,
  TargetResolver,
  TaskRun,
  unwrapValues,
  type RunHost,
} from '@threadmill/core/internal';
import { loadInThread } from '../loading/load-module.js';
import { program } from '../loading/program.js';
import { importPreloads } from '../loading/typescript-loader.js';
import type { Call } from '../wire/messages.js';
import type { ThreadProfile } from '../wire/profile.js';
import { exitWhenQuiet } from './last-writes.js';
import type { Link } from './thread-runner.js';

/** One step of priority, in steps of the system's niceness. */
const NICENESS_STEP = 4;

/** `node -e` and evaluated workers leave these about, and libraries take them for signs of CommonJS. */
export function removeEvalGlobals(): void {
  for (const name of ['module', 'exports', 'require', '__dirname', '__filename']) {
    Reflect.deleteProperty(globalThis, name);
  }
}

/** What a thread does around its tasks: priority, `setup`, `teardown`, uncaught errors, and knowing when it is spent. */
export class ThreadLife {
  readonly resolver = new TargetResolver(loadInThread);
  readonly #profile: ThreadProfile;
  readonly #link: Link;
  readonly #maxHeapBytes: number | undefined;
  #tasksLeft: number;
  #started: Promise<boolean> | undefined;

  constructor(profile: ThreadProfile, link: Link) {
    this.#profile = profile;
    this.#link = link;
    this.#tasksLeft = profile.maxTasksPerThread ?? Infinity;
    this.#maxHeapBytes = profile.maxHeapMb && profile.maxHeapMb * 2 ** 20;
  }

  /** Whether the executor has been told, or is being told, to replace this thread. */
  get spent(): boolean {
    return this.#tasksLeft <= 0;
  }

  /** Tells the executor whether the thread is ready. If it is not, the thread ends. */
  async start(): Promise<void> {
    const { argv } = this.#profile;
    program(this.#profile.program);
    if (argv) process.argv.splice(2, Infinity, ...argv);
    process.on('uncaughtExceptionMonitor', (error) => this.#uncaught(error));
    this.#applyPriority();
    if (!(await (this.#started = this.#prepare()))) process.exit(1);
    this.#link.say('ready', 0, []);
  }

  /** Call after each task. Returns whether it was this thread's last. */
  taskEnded(): boolean {
    const limit = this.#maxHeapBytes;
    if (limit && process.getBuiltinModule('node:v8').getHeapStatistics().used_heap_size > limit)
      this.#tasksLeft = 0;
    return --this.#tasksLeft <= 0;
  }

  /** Ends the thread in good order. `letGo` unrefs whatever of ours keeps it alive. */
  async stop(letGo: () => void): Promise<void> {
    const exit = exitWhenQuiet();
    if (await this.#started) await this.#call(this.#profile.teardown, 'error');
    letGo();
    exit();
  }

  /** Node would print a child's error and lose it, and a worker's, if very deep, would crash the parent. */
  #uncaught(error: unknown): void {
    // A task's own handler keeps the thread alive.
    if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback())
      return;
    const scope = scopes().getStore();
    const thrown = this.#link.pack(error);
    if (!scope?.taskName || scope.open) {
      this.#link.say('uncaught', 0, [thrown]);
      process.exit(1);
    }
    // The task that left it has ended. Those that are running are not to blame, and may finish.
    process.once('uncaughtException', () => {});
    this.#tasksLeft = 0;
    this.#link.say('stray', 0, [thrown, scope.taskName]);
  }

  async #prepare(): Promise<boolean> {
    try {
      await importPreloads();
    } catch (error) {
      this.#link.say('startFailed', 0, [this.#link.pack(error)]);
      return false;
    }
    return this.#call(this.#profile.setup, 'startFailed');
  }

  /** Resolves to whether the call succeeded. */
  async #call(call: Call | undefined, onFailure: 'startFailed' | 'error'): Promise<boolean> {
    if (!call) return true;
    return new Promise((resolve) => {
      const host: RunHost = {
        threadName: this.#profile.name,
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

  #applyPriority(): void {
    const { priority = 5 } = this.#profile;
    if (priority === 5) return;
    const os = process.getBuiltinModule('node:os');
    try {
      os.setPriority(Math.max(-20, Math.min(19, os.getPriority() + (5 - priority) * NICENESS_STEP)));
    } catch (error) {
      const message = `Threads run at normal priority, as priority ${priority} is not permitted: ${messageOf(error)}`;
      this.#link.say('warning', 0, [message, 'THREADMILL_PRIORITY']);
    }
  }
}
