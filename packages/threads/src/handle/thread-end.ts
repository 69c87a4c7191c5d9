import { ThreadCrashError, type Job } from '@threadmill/core';
import { messageOf, RealTimer, type BuiltInListener } from '@threadmill/core/internal';
import { STOP_GRACE_MS, type ThreadOptions } from './thread-options.js';

/** Why a worker or a process ends, and the deadlines that bound its ending. */
export class ThreadEnd {
  readonly #name: string;
  readonly #listener: BuiltInListener;
  readonly #options: ThreadOptions;
  /** Why it ended or is about to, if it has said. */
  #cause: { error: unknown } | undefined;
  #deadline: RealTimer | undefined;
  #stray: Error | undefined;
  #asked = false;

  constructor(name: string, listener: BuiltInListener, options: ThreadOptions) {
    this.#name = name;
    this.#listener = listener;
    this.#options = options;
  }

  /** Whether a thread that is not ready yet can simply be killed, because it has nothing to undo. */
  get needsNoTeardown(): boolean {
    return !this.#options.setup && !this.#options.teardown;
  }

  startFailed(error: unknown): void {
    this.#cause = { error };
  }

  uncaught(error: unknown, heardAsStray = false): void {
    this.#cause ??= { error };
    if (!heardAsStray) this.#tellUser(error);
  }

  /** A task that has ended left an uncaught error. The thread lives until the tasks that it has now have ended. */
  stray(cause: unknown, taskName: string): void {
    const message = `${this.#name} is being replaced, as '${taskName}' left an uncaught error after it had ended`;
    const error = new ThreadCrashError(`${message}: ${messageOf(cause)}`, { cause });
    this.#stray ??= error;
    this.#tellUser(cause);
    this.#listener.spent();
    this.#listener.report(error);
  }

  /** The thread has been asked to stop. `kill` is called if it takes too long. */
  stopping(kill: () => void): void {
    this.#expect(() => {
      this.#listener.report(
        new Error(`${this.#name} did not stop within ${STOP_GRACE_MS} ms, and was ended`),
      );
      kill();
    });
  }

  /** A thread inside a native call may not end until the call returns, and the pool must not wait for that. */
  killing(): void {
    this.#expect(() => this.#listener.exited(new Error(`${this.#name} is stuck in a native call`)));
  }

  /** `how` is the cause if nobody asked the thread to end and it gave no reason. */
  exited(how: Error, unread: readonly Job[]): void {
    this.#deadline?.cancel();
    const unexplained = this.#asked ? this.#stray : how;
    this.#listener.exited(this.#cause ? this.#cause.error : unexplained, unread.length > 0, unread);
  }

  #tellUser(error: unknown): void {
    try {
      this.#options.onUncaughtError?.(error, this.#name);
    } catch (thrown) {
      this.#listener.report(thrown);
    }
  }

  #expect(overdue: () => void): void {
    this.#asked = true;
    this.#deadline?.cancel();
    this.#deadline = new RealTimer(STOP_GRACE_MS, overdue);
  }
}
