import type { Notifier } from '../pool/notifier.js';
import type { Replay } from '../pool/pool-thread.js';
import type { Callable } from '../task/callable.js';

interface Kept {
  readonly callable: Callable;
  /** `untried`: its broadcast found no thread. */
  state: 'running' | 'untried' | 'proven' | 'failed';
}

/** The broadcasts that threads which start later have to run. */
export class KeptBroadcasts {
  readonly #notifier: Notifier;
  /** For each name, oldest first: the latest that has run well, if any, then those that may yet fail. */
  readonly #byName = new Map<string, Kept[]>();

  constructor(notifier: Notifier) {
    this.#notifier = notifier;
  }

  /** It is kept from the start, for a thread that starts while the others are still running it. */
  keep(name: string, callable: Callable): { ran(anywhere: boolean): void; forget(): void } {
    const kept: Kept = { callable, state: 'running' };
    const live = (this.#byName.get(name) ?? []).filter(({ state }) => state !== 'failed');
    this.#byName.set(name, [...live, kept]);
    return {
      forget: () => void (kept.state = 'failed'),
      ran: (anywhere) => {
        if (kept.state === 'failed') return;
        kept.state = anywhere ? 'proven' : 'untried';
        const all = this.#byName.get(name)!;
        const superseded = (other: Kept, index: number): boolean =>
          index < all.indexOf(kept) && (anywhere || other.state === 'untried');
        this.#byName.set(
          name,
          all.filter((other, index) => !superseded(other, index)),
        );
      },
    };
  }

  /** What a thread that starts now must run, in the order in which the names were first used. */
  replays(): Replay[] {
    return [...this.#byName].map(([name, all]) => {
      const latest = (): Kept | undefined => all.findLast(({ state }) => state !== 'failed');
      let tried: Kept | undefined;
      return {
        next: () => (tried = latest())?.callable,
        succeeded: () => void (tried?.state === 'untried' && (tried.state = 'proven')),
        failed: (error) => {
          if (tried?.state === 'proven') {
            // Its cure may have been broadcast since the thread began to start, and would fail with that start.
            all = this.#byName.get(name)!;
            return latest() !== tried;
          }
          if (tried?.state !== 'failed') this.#notifier.report(error);
          tried!.state = 'failed';
          return true;
        },
      };
    });
  }
}
