import type { Future } from '@threadmill/core';
import { SettlementFuture, type Settlement } from '@threadmill/core/internal';

export interface ScheduledFuture<R> extends Future<R> {
  /** The milliseconds until the task, or the next run of a series, is due. Zero or less once it is. */
  getDelay(): number;
}

export class DeadlineFuture<R> extends SettlementFuture<R> implements ScheduledFuture<R> {
  readonly #deadline: { readonly dueAt: number };

  constructor(settlement: Settlement<R>, deadline: { readonly dueAt: number }) {
    super(settlement);
    this.#deadline = deadline;
  }

  getDelay(): number {
    return this.#deadline.dueAt - performance.now();
  }
}
