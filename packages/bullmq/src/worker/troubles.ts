import { messageOf } from '@threadmill/core/internal';
import { unavailable } from '../cluster-error.js';
import { refusalOf } from '../redis/refusal.js';
import { withoutSecrets } from '../redis/without-secrets.js';
import type { ServeConfig } from './serve-options.js';

export type Chore = 'connecting' | 'fetching' | 'storing' | 'renewing' | 'sweeping' | 'listening';

const LOST = 'lost';

function isLostConnection(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return 'syscall' in error || 'lastNodeError' in error || error instanceof AggregateError;
}

/** Reports an outage or a refusal once, and again only after every chore that it hit has worked. */
export class Troubles {
  readonly #config: ServeConfig;
  /** By the refusal's code, or `LOST`. */
  readonly #chores = new Map<string, Set<Chore>>();
  #lastOther: string | undefined;
  /** The latest outage or refusal. */
  latest: unknown;
  muted = true;

  constructor(config: ServeConfig) {
    this.#config = config;
  }

  failed(chore: Chore, error: unknown): void {
    const kind = isLostConnection(error) ? LOST : refusalOf(error);
    if (kind) this.latest = error;
    if (this.muted) return;
    const { queueName, report } = this.#config;
    if (!kind) {
      if (this.#lastOther !== messageOf(error)) report(withoutSecrets(error));
      this.#lastOther = messageOf(error);
      return;
    }
    const known = this.#chores.get(kind);
    this.#chores.set(kind, (known ?? new Set<Chore>()).add(kind === LOST ? 'connecting' : chore));
    if (known) return;
    const what = kind === LOST ? 'lost Redis, and is reconnecting' : 'was refused by Redis, and keeps trying';
    report(unavailable(`The worker of '${queueName}' ${what}`, error));
  }

  worked(chore: Chore): void {
    if (this.#chores.size === 0) return;
    for (const [kind, chores] of this.#chores) {
      if (chores.delete(chore) && chores.size === 0) this.#chores.delete(kind);
    }
  }
}
