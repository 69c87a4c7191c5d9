import type { BuiltInThread } from '../contracts/built-in.js';
import type { Backlog } from '../pool/backlog.js';
import type { Member } from '../pool/member.js';
import type { Notifier } from '../pool/notifier.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import { TimeoutError } from '../support/errors.js';
import { now } from '../support/real-time.js';
import { RealTimer, Timer } from '../support/timer.js';
import type { Cancellation } from './cancellation.js';
import { runOf } from './run.js';

/** The least time that a task with a timeout gets to load its module. */
const LOAD_LIMIT_MS = 30_000;
/** News of a task's start that is fresher than this counts as on time, so that a faked timeout is exact. */
const LATE_MS = 5;

type CatchUp = NonNullable<BuiltInThread['catchUp']>;

/**
 * One task's `timeoutMs`, on the clock that tests can fake. The timer starts when the task is handed over, and
 * again when its thread says that its own code has begun.
 */
class RunLimit {
  readonly #limitMs: number;
  /** Unset for a thread that does not say when a task begins. */
  readonly #catchUp: CatchUp | undefined;
  readonly #expire: (loading: boolean) => void;
  #timer: Timer | undefined;
  readonly #setAt = now();
  /** Set if the timer fired before the task began. */
  #firedAt: number | undefined;

  constructor(limitMs: number, catchUp: CatchUp | undefined, expire: (loading: boolean) => void) {
    this.#limitMs = limitMs;
    this.#catchUp = catchUp;
    this.#expire = expire;
    this.#timer = new Timer(limitMs, this.#fire);
  }

  cancel(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  began(at = now()): void {
    const lateMs = now() - at;
    const judge = (): void => this.#judge(false);
    this.#timer?.cancel();
    // In the second case a test may have moved its clock past the limit already, and will not do so again.
    this.#timer =
      this.#firedAt === undefined
        ? new Timer(this.#limitMs - (lateMs > LATE_MS ? lateMs : 0), judge)
        : new RealTimer(this.#firedAt - this.#setAt - lateMs, judge);
  }

  ended(runMs: number): void {
    if (runMs > this.#limitMs) this.#expire(false);
    this.cancel();
  }

  readonly #fire = (): void => {
    if (!this.#catchUp) return this.#expire(false);
    this.#firedAt = Math.min(now(), this.#setAt + this.#limitMs);
    this.#timer = new Timer(Math.max(0, LOAD_LIMIT_MS - this.#limitMs), () => this.#judge(true));
    this.#catchUp(() => {});
  };

  /** The submitting thread may have been too busy to hear that the task began or ended in time. */
  #judge(loading: boolean): void {
    const timer = this.#timer;
    const verdict = (): void => void (this.#timer === timer && this.#expire(loading));
    if (this.#catchUp) this.#catchUp(verdict);
    else verdict();
  }
}

interface Parts {
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly cancellation: Cancellation;
  /** Takes back the thread's unread tasks, then calls back. */
  readonly recall: (thread: Member, done: () => void) => void;
}

/** `queueTimeoutMs` and `timeoutMs`: when they start, and what happens when they fire. */
export class Timeouts {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  limitWait(task: PoolTask): void {
    const limitMs = task.controls?.queueTimeoutMs;
    if (limitMs === undefined) return;
    const { backlog, reconciler } = this.#parts;
    const judge = (): void => {
      if (task.unstarted) this.#timeOut(task, `'${task.name}' waited more than ${limitMs} ms to start`);
    };
    const expire = (): void => {
      backlog.revoke(task);
      this.#afterRecall(task, judge);
    };
    task.controls!.waitLimit = new Timer(limitMs, () => reconciler.change(expire), false);
  }

  limitRun(task: PoolTask, thread: Pick<BuiltInThread, 'catchUp'> | undefined): void {
    const limitMs = task.controls?.timeoutMs;
    if (limitMs === undefined || task.done) return;
    const { reconciler } = this.#parts;
    // In one change with the verdict, so that a backlog of progress is not heard first.
    const catchUp: CatchUp | undefined =
      thread?.catchUp && ((done) => reconciler.change(() => thread.catchUp!(done), false));
    const blameLoad = (): void => {
      if (task.controls?.limit !== limit) return;
      this.#timeOut(
        task,
        `The module of '${task.name}' took more than ${Math.max(LOAD_LIMIT_MS, limitMs)} ms to load`,
      );
    };
    const limit: RunLimit = new RunLimit(limitMs, catchUp, (loading) =>
      loading
        ? this.#afterRecall(task, blameLoad)
        : this.#timeOut(task, `'${task.name}' ran for more than ${limitMs} ms`),
    );
    task.setLimit(limit);
  }

  /** `value` is the time at which the task's own code began, or for how long it ran. */
  hear(task: PoolTask, saying: 'began' | 'ended', value: number): void {
    const limit = task.controls?.limit;
    if (limit instanceof RunLimit && !task.done) limit[saying](value);
  }

  /** A task that was sent to a blocked thread is still waiting, and only taking it back can show that. */
  #afterRecall(task: PoolTask, judge: () => void): void {
    const run = runOf(task);
    if (run) this.#parts.recall(run.thread, judge);
    else judge();
  }

  #timeOut(task: PoolTask, message: string): void {
    const { cancellation, notifier, reconciler } = this.#parts;
    const error = new TimeoutError(message);
    reconciler.change(() => {
      const { info, context } = task;
      if (cancellation.abandon(task, 'failed', error))
        notifier.emit('taskTimeout', { task: info, error }, context);
    });
  }
}
