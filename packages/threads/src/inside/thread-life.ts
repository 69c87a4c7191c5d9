import { messageOf, RealTimer, scopes, TargetResolver } from '@threadmill/core/internal';
import { loadInThread } from '../loading/load-module.js';
import { program } from '../loading/program.js';
import { importPreloads } from '../loading/typescript-loader.js';
import { raiseUnhandledRejections } from '../runtimes.js';
import type { ThreadProfile } from '../wire/profile.js';
import { exitWhenQuiet } from './last-writes.js';
import type { Link } from './thread-runner.js';
import { Upkeep } from './upkeep.js';

/** One step of priority, in steps of the system's niceness. */
const NICENESS_STEP = 4;

/** How long running tasks get after a connection's listener has thrown. */
const DOUBT_MS = 2_000;

/** `node -e` and evaluated workers leave these about, and libraries take them for signs of CommonJS. */
export function removeEvalGlobals(): void {
  for (const name of ['module', 'exports', 'require', '__dirname', '__filename']) {
    Reflect.deleteProperty(globalThis, name);
  }
}

/** A thread's upkeep on Node: priority, preloads, the heap's limit, uncaught errors and its exit. */
export class ThreadLife extends Upkeep {
  readonly #profile: ThreadProfile;
  readonly #link: Link;
  readonly #maxHeapBytes: number | undefined;
  #started: Promise<boolean> | undefined;
  #doubt: RealTimer | undefined;

  constructor(profile: ThreadProfile, link: Link) {
    super(profile, link, new TargetResolver(loadInThread));
    this.#profile = profile;
    this.#link = link;
    this.#maxHeapBytes = profile.maxHeapMb && profile.maxHeapMb * 2 ** 20;
  }

  /** Tells the executor whether the thread is ready. If it is not, the thread ends. */
  async start(): Promise<void> {
    const { argv } = this.#profile;
    program(this.#profile.program);
    if (argv) process.argv.splice(2, Infinity, ...argv);
    process.on('uncaughtExceptionMonitor', (error) => this.#uncaught(error));
    raiseUnhandledRejections();
    this.#applyPriority();
    if (!(await (this.#started = this.#prepare()))) process.exit(1);
    this.#link.say('ready', 0, []);
  }

  override taskEnded(): boolean {
    const limit = this.#maxHeapBytes;
    if (limit && process.getBuiltinModule('node:v8').getHeapStatistics().used_heap_size > limit) this.spend();
    return super.taskEnded();
  }

  /** Ends the thread in good order. `letGo` unrefs whatever of ours keeps it alive. */
  async stop(letGo: () => void): Promise<void> {
    const exit = exitWhenQuiet();
    this.#doubt?.cancel();
    if (await this.#started) await this.tearDown();
    letGo();
    exit();
  }

  /** Node would print a child's error and lose it, and a worker's, if very deep, would crash the parent. */
  #uncaught(error: unknown): void {
    // A task's own handler keeps the thread alive.
    if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback())
      return;
    if (!this.survives(error, scopes().getStore())) process.exit(1);
    process.once('uncaughtException', () => {});
    // A connection keeps the context of the task that opened it. So the code that threw may be that of a later
    // task which shares it, and which will now never end.
    const source = process.getBuiltinModule('node:async_hooks').executionAsyncResource();
    if (!('readStart' in Object(source))) return;
    this.#doubt ??= new RealTimer(DOUBT_MS, () => {
      this.#link.say('uncaught', 0, [this.#link.pack(error), true]);
      process.exit(1);
    });
  }

  async #prepare(): Promise<boolean> {
    try {
      await importPreloads();
    } catch (error) {
      this.#link.say('startFailed', 0, [this.#link.pack(error)]);
      return false;
    }
    return this.setUp();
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
