import type { Callable } from '@threadmill/core';
import { messageOf, type ThrownWire } from '@threadmill/core/internal';
import { packReadably } from '../wire/clone-parts.js';
import type { Note, ThreadProfile } from '../wire/messages.js';
import { program } from '../loading/program.js';
import { TaskRunner } from './task-runner.js';
import { importPreloads } from '../loading/typescript-loader.js';

/** One step of priority, in steps of the system's niceness. */
const NICENESS_STEP = 4;

/** `node -e` and evaluated workers leave these about, and libraries take them for signs of CommonJS. */
export function removeEvalGlobals(): void {
  for (const name of ['module', 'exports', 'require', '__dirname', '__filename']) {
    Reflect.deleteProperty(globalThis, name);
  }
}

/** What a thread does around its tasks: priority, `setup`, `teardown`, its last words, and knowing when it is spent. */
export class ThreadLife {
  readonly #profile: ThreadProfile;
  readonly #say: (note: Note) => void;
  readonly #pack: (thrown: unknown) => ThrownWire;
  readonly #maxHeapBytes: number | undefined;
  #tasksLeft: number;
  #started: Promise<boolean> | undefined;

  constructor(
    profile: ThreadProfile,
    say: (note: Note) => void,
    pack: (thrown: unknown) => ThrownWire = packReadably,
  ) {
    this.#profile = profile;
    this.#say = say;
    this.#pack = pack;
    this.#tasksLeft = profile.maxTasksPerThread ?? Infinity;
    this.#maxHeapBytes = profile.maxHeapMb && profile.maxHeapMb * 2 ** 20;
  }

  /** Resolves to whether the thread is ready, and tells the executor either way. */
  start(): Promise<boolean> {
    program(this.#profile.program);
    process.on('uncaughtExceptionMonitor', (error) => this.#uncaught(error));
    this.#applyPriority();
    return (this.#started = this.#prepare().then((ready) => {
      if (ready) this.#say({ kind: 'ready' });
      return ready;
    }));
  }

  /** Call after each task. Returns whether it was this thread's last. */
  taskEnded(): boolean {
    if (--this.#tasksLeft <= 0) return true;
    if (this.#maxHeapBytes === undefined) return false;
    return process.getBuiltinModule('node:v8').getHeapStatistics().used_heap_size > this.#maxHeapBytes;
  }

  async finish(): Promise<void> {
    if (await this.#started) await this.#call(this.#profile.teardown, 'error');
  }

  /** Node would print a child's error and lose it, and a worker's, if very deep, would crash the parent. */
  #uncaught(error: unknown): void {
    // A task's own handler keeps the thread alive.
    if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback())
      return;
    this.#say({ kind: 'uncaught', thrown: this.#pack(error) });
    process.exit(1);
  }

  async #prepare(): Promise<boolean> {
    try {
      await importPreloads();
    } catch (error) {
      this.#say({ kind: 'startFailed', thrown: this.#pack(error) });
      return false;
    }
    return this.#call(this.#profile.setup, 'startFailed');
  }

  async #call(callable: Callable | undefined, onFailure: 'startFailed' | 'error'): Promise<boolean> {
    if (!callable) return true;
    let succeeded = false;
    const runner = new TaskRunner({
      threadName: this.#profile.name,
      interruptPending: () => false,
      progress: () => {},
      ended: (failed, value) => {
        if (failed) this.#say({ kind: onFailure, thrown: this.#pack(value) });
        succeeded = !failed;
      },
    });
    await runner.run(callable.target, callable.args, false);
    return succeeded;
  }

  #applyPriority(): void {
    const { priority = 5 } = this.#profile;
    if (priority === 5) return;
    const os = process.getBuiltinModule('node:os');
    try {
      os.setPriority(Math.max(-20, Math.min(19, os.getPriority() + (5 - priority) * NICENESS_STEP)));
    } catch (error) {
      const message = `Threads run at normal priority, as priority ${priority} is not permitted: ${messageOf(error)}`;
      this.#say({ kind: 'warning', message });
    }
  }
}
