import type { ThreadListener } from '@threadmill/core';
import { Timer } from '@threadmill/core/internal';
import { STOP_GRACE_MS, type ThreadOptions } from './thread-options.js';

/** Why a worker or a process ends, and the deadlines that bound its ending. */
export class ThreadEnd {
  readonly #name: string;
  readonly #listener: ThreadListener;
  readonly #options: ThreadOptions;
  /** Why it ended or is about to, if it has said. */
  #cause: { error: unknown } | undefined;
  #deadline: Timer | undefined;
  #asked = false;

  constructor(name: string, listener: ThreadListener, options: ThreadOptions) {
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

  uncaught(error: unknown): void {
    this.#cause ??= { error };
    try {
      this.#options.onUncaughtError?.(error, this.#name);
    } catch (thrown) {
      this.#listener.report(thrown);
    }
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
  exited(how: Error, jobUnread: boolean): void {
    this.#deadline?.cancel();
    const unexplained = this.#asked ? undefined : how;
    this.#listener.exited(this.#cause ? this.#cause.error : unexplained, jobUnread);
  }

  #expect(overdue: () => void): void {
    this.#asked = true;
    this.#deadline?.cancel();
    this.#deadline = new Timer(STOP_GRACE_MS, overdue, false);
  }
}
