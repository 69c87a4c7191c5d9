import type { Notifier } from './notifier.js';
import { isBefore, type RunState } from '../contracts/run-state.js';
import { ProcessHold, Timer } from '../support/timer.js';

/** The run state, which never goes backwards, the pause, and the pool's hold on the process. */
export class Lifecycle {
  state: RunState = 'running';
  paused = false;
  readonly #notifier: Notifier;
  readonly #onTerminated: (() => unknown) | undefined;
  readonly #daemon: boolean | undefined;
  readonly #hold = new ProcessHold();
  readonly #waiters = new Set<() => void>();

  constructor(notifier: Notifier, onTerminated: (() => unknown) | undefined, daemon: boolean | undefined) {
    this.#notifier = notifier;
    this.#onTerminated = onTerminated;
    this.#daemon = daemon;
  }

  /** Only a running pool can be paused. */
  setPaused(paused: boolean): void {
    this.paused = paused && this.state === 'running';
  }

  advance(state: RunState): void {
    this.paused = false;
    const previous = this.state;
    if (!isBefore(previous, state)) return;
    this.state = state;
    this.#notifier.emit('stateChange', { state, previous });
  }

  /** Says whether there is work in hand, and whether there are threads. */
  holdProcess(busy: boolean, hasThreads: boolean): void {
    if (this.state === 'terminated') return;
    const closing = this.state !== 'running';
    if (this.#daemon) this.#hold.set(closing && this.#waiters.size > 0);
    else this.#hold.set(busy || closing || (hasThreads && this.#daemon === false));
  }

  /** Called whenever a pool that is shut down has no tasks and no threads. */
  tidy(): void {
    if (!isBefore(this.state, 'tidying')) return;
    this.advance('tidying');
    this.#notifier.runHook(this.#onTerminated, undefined, () => {
      this.advance('terminated');
      this.#hold.dispose();
      for (const wake of this.#waiters) wake();
      this.#notifier.flush();
    });
  }

  awaitTermination(timeoutMs: number): Promise<boolean> {
    if (this.state === 'terminated') return Promise.resolve(true);
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#waiters.delete(wake);
        timer.cancel();
        resolve(this.state === 'terminated');
      };
      const timer = new Timer(timeoutMs, wake);
      this.#waiters.add(wake);
    });
  }
}
