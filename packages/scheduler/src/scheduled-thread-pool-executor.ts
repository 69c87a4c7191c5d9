import {
  ThreadPoolExecutor,
  type Callable,
  type Future,
  type SubmitOptions,
  type Submittable,
} from '@threadmill/core';
import { SettlementFuture, type Deferral, type Settlement } from '@threadmill/core/internal';
import {
  readFixedDelay,
  readFixedRate,
  readOneShot,
  type FixedDelayOptions,
  type FixedRateOptions,
  type ScheduleOptions,
  type SeriesPlan,
} from './schedule-options.js';
import { DeadlineFuture, type ScheduledFuture } from './scheduled-future.js';
import { Series } from './series.js';
import { Timetable, type Booking } from './timetable.js';

/**
 * An executor that also runs tasks after a delay, or again and again. A task that is not due counts as
 * queued, but takes no room in the queue. A bad option throws; any other trouble fails the future.
 */
export class ScheduledThreadPoolExecutor extends ThreadPoolExecutor {
  readonly #timetable = new Timetable();
  readonly #series = new Set<Pick<Series<unknown>, 'stop' | 'windDown'>>();

  /** Runs the task once, no sooner than `delayMs` from now. A `shutdown()` meanwhile does not stop it. */
  schedule<R>(task: Submittable<R>, options: ScheduleOptions): ScheduledFuture<R> {
    const { dueAt, runOptions } = readOneShot(options);
    const { settlement } = this.#book(task, runOptions, dueAt);
    if (options.delayMs <= 0) this.#timetable.releaseDue();
    return new DeadlineFuture(settlement, { dueAt });
  }

  /** Run `n` is due at `initialDelayMs + n * periodMs`. Late runs follow each other until they catch up. */
  scheduleAtFixedRate<R>(task: Submittable<R>, options: FixedRateOptions<R>): ScheduledFuture<never> {
    return this.#repeat(task, readFixedRate(options));
  }

  /** Each run is due `delayMs` after the one before it has ended. */
  scheduleWithFixedDelay<R>(task: Submittable<R>, options: FixedDelayOptions<R>): ScheduledFuture<never> {
    return this.#repeat(task, readFixedDelay(options));
  }

  /** A series counts as not started between its runs. */
  override remove(future: Future<unknown>): boolean {
    if (super.remove(future)) return true;
    const series = SettlementFuture.settlementOf(future);
    return series instanceof Series && this.#series.has(series) && series.remove();
  }

  /** Cancels every task and series, due or not, and keeps the pool. */
  override cancelAll(): void {
    const all = [...this.#series];
    super.cancelAll();
    for (const series of all) series.stop('cancelAll() was called');
  }

  /** Takes no more tasks and ends every series. Delayed tasks still run, and termination waits for them. */
  override shutdown(): void {
    // Before, because a shutdown ends a pause and would start the runs that were held.
    for (const series of [...this.#series].reverse()) series.windDown();
    super.shutdown();
    // And after, for what a listener or a callback has booked in between.
    for (const series of [...this.#series]) series.windDown();
  }

  /** The tasks that it returns include those that were not due, in order of deadline. */
  override shutdownNow(): Callable[] {
    const unstarted = super.shutdownNow();
    for (const series of [...this.#series]) series.stop('shutdownNow() was called');
    return unstarted;
  }

  #repeat<R>(task: Submittable<R>, plan: SeriesPlan<R>): ScheduledFuture<never> {
    const series: Series<R> = new Series(plan, {
      isShutdown: () => this.isShutdown(),
      book: (dueAt, onGone) => this.#book(task, plan.runOptions, dueAt, onGone),
      ended: () => this.#series.delete(series),
    });
    // A task that was not accepted ends as it would have in `submit`.
    if (series.run.done || this.isShutdown()) {
      return new DeadlineFuture(series.run as Settlement as Settlement<never>, { dueAt: plan.firstDueAt });
    }
    this.#series.add(series);
    series.begin();
    return new DeadlineFuture(series, series);
  }

  #book<R>(task: Submittable<R>, options: SubmitOptions, dueAt: number, onGone?: () => void): Deferral<R> {
    const booking: Booking = { dueAt, release: () => deferral.release() };
    const deferral = this.defer(task, options, {
      rank: dueAt,
      onGone: () => {
        this.#timetable.remove(booking);
        onGone?.();
      },
    });
    if (!deferral.settlement.done) this.#timetable.add(booking);
    return deferral;
  }
}
