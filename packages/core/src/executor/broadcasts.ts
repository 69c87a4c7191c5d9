import type { Census } from '../pool/census.js';
import type { Lifecycle } from '../pool/lifecycle.js';
import { BROADCASTING, SILENT, type Member } from '../pool/member.js';
import type { Notifier } from '../pool/notifier.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import type { ThreadSet } from '../pool/thread-set.js';
import { copyValues, dataError } from '../running/parcel.js';
import { checkName, checkOptions } from '../support/checks.js';
import { CancellationError } from '../support/errors.js';
import { captureContext, type AsyncContext } from '../support/host.js';
import { toCallable, type Callable } from '../task/callable.js';
import { callbacksAmong } from '../task/callback.js';
import type { CallerRuns } from './caller-runs.js';
import type { Cancellation } from './cancellation.js';
import type { Intake } from './intake.js';
import type { KeptBroadcasts } from './kept-broadcasts.js';

export interface BroadcastOptions {
  /** Threads that start later run the latest task of each name, after `setup`. */
  keepAs?: string | undefined;
}

interface Parts {
  readonly config: PoolConfig;
  readonly notifier: Notifier;
  readonly lifecycle: Lifecycle;
  readonly reconciler: Reconciler;
  readonly threads: ThreadSet;
  readonly census: Census;
  readonly intake: Intake;
  readonly cancellation: Cancellation;
  readonly callerRuns: CallerRuns;
  readonly kept: KeptBroadcasts;
}

/** One thread's share of one broadcast. */
interface Share {
  readonly callable: Callable;
  readonly context: AsyncContext | undefined;
  /** Gets the result as a list of one, or of none if the thread ended before it began. */
  readonly resolve: (results: unknown[]) => void;
  readonly reject: (error: unknown) => void;
  task?: PoolTask;
}

/** The arguments as they are now, since a thread may get to them much later. */
function snapshot({ target, args }: Callable, callbacks: readonly number[]): Callable {
  try {
    const copies = copyValues(args.map((arg, place) => (callbacks.includes(place) ? undefined : arg)));
    return { target, args: copies.map((copy, place) => (callbacks.includes(place) ? args[place] : copy)) };
  } catch (error) {
    throw dataError(`An argument of '${target.name}'`, error);
  }
}

/** Runs a task on every thread. A thread that has a share to run is given nothing else. */
export class Broadcasts {
  readonly #parts: Parts;
  /** In order of broadcast. Threads that share the submitter's heap share one line, under `undefined`. */
  readonly #lines = new Map<Member | undefined, Share[]>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  get pending(): number {
    return this.#lines.size;
  }

  /** Whether no thread may be given a task. */
  get holdsAll(): boolean {
    return this.#lines.size > 0 && this.#lines.has(undefined);
  }

  async broadcast(submitted: unknown, options: BroadcastOptions): Promise<unknown[]> {
    const { config, lifecycle, reconciler, threads, census, kept } = this.#parts;
    checkOptions('broadcast()', options, ['keepAs']);
    const keepAs = options.keepAs === undefined ? undefined : checkName('keepAs', options.keepAs);
    const oneHeap = config.threadFactory.sharesHeap === true;
    const given = toCallable(submitted, oneHeap);
    const callbacks = callbacksAmong(given.args);
    if (keepAs && callbacks.length > 0)
      throw new TypeError('keepAs cannot keep a callback(), which ends with its task');
    if (lifecycle.state !== 'running') throw census.rejection(undefined, 'shutdown');
    const callable = snapshot(given, callbacks);
    const context = captureContext();
    let shares: Promise<unknown[]>[] = [];
    let keeping: ReturnType<KeptBroadcasts['keep']> | undefined;
    reconciler.change(() => {
      if (keepAs && !oneHeap) keeping = kept.keep(keepAs, callable);
      shares = (oneHeap ? [undefined] : [...threads.members]).map(
        (thread) =>
          new Promise((resolve, reject) => this.#add(thread, { callable, context, resolve, reject })),
      );
    });
    const all = Promise.all(shares);
    all.catch(() => keeping?.forget());
    await Promise.allSettled(shares);
    const results = (await all).flat();
    keeping?.ran(results.length > 0);
    return results;
  }

  /** Gives each thread its next share, if it can take it now. */
  dispatch(send: (thread: Member, task: PoolTask) => void): void {
    const { config, threads, callerRuns, notifier } = this.#parts;
    for (const [thread, line] of this.#lines) {
      while (line[0]?.task?.done && line[0].task.place === 'nowhere') line.shift();
      if (thread?.state === 'gone') this.#abandon(line, thread.startError);
      const [share] = line;
      if (!share) {
        this.#lines.delete(thread);
        if (thread) threads.bar(thread, BROADCASTING, false);
      } else if (!thread) {
        // Like a hook, it is user code on this thread, and so waits until the books are in order.
        if (!share.task)
          notifier.defer((task) => task.done || callerRuns.run(task), this.#taskOf(share), share.context);
      } else if (
        thread.state === 'ready' &&
        !(thread.bars & SILENT) &&
        thread.runs.length < config.concurrency
      ) {
        const task = this.#taskOf(share);
        if (task.place === 'nowhere' && !task.done) send(thread, task);
      }
    }
  }

  /** For a caller that is inside a change. */
  cancelAll(why: string): void {
    const error = new CancellationError(`The broadcast was cancelled: ${why}`);
    for (const line of this.#lines.values()) {
      for (const share of line.splice(line[0]?.task ? 1 : 0)) share.reject(error);
      if (line[0]?.task) this.#parts.cancellation.abandon(line[0].task, 'cancelled', error);
    }
  }

  #add(thread: Member | undefined, share: Share): void {
    this.#lines.set(thread, [...(this.#lines.get(thread) ?? []), share]);
    if (thread) this.#parts.threads.bar(thread, BROADCASTING, true);
  }

  #taskOf(share: Share): PoolTask {
    if (share.task) return share.task;
    const prepare = (): PoolTask => this.#parts.intake.prepare(share.callable, undefined, true);
    const task = (share.task = share.context?.runInAsyncScope(prepare) ?? prepare());
    task.addControls({ pinned: true });
    task.promise.then((result) => share.resolve([result]), share.reject);
    return task;
  }

  /** A share that is still on the thread stays, until it has an outcome of its own or is handed back. */
  #abandon(line: Share[], startError: Error | undefined): void {
    for (const { task, resolve, reject } of line.splice(line[0]?.task?.place === 'thread' ? 1 : 0)) {
      if (startError) reject(startError);
      else resolve([]);
      if (task)
        this.#parts.cancellation.abandon(task, 'cancelled', new CancellationError('Its thread ended first'));
    }
  }
}
