import type { Answer, Saying } from '../contracts/conversation.js';
import type { Notifier } from '../pool/notifier.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import { packThrown } from '../running/error-wire.js';
import { dataError } from '../running/parcel.js';
import { CancellationError } from '../support/errors.js';
import type { Cancellation } from './cancellation.js';
import type { LoadRetries } from './load-retries.js';
import type { Timeouts } from './timeouts.js';

interface Parts {
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly cancellation: Cancellation;
  readonly timeouts: Timeouts;
  readonly loadRetries: LoadRetries;
}

/** A field that only this process could use must not hide the real failure. */
function answerWithError(answer: Answer, question: number, error: unknown): void {
  const refuse = (): never => {
    throw new TypeError('Take it apart');
  };
  try {
    answer(question, true, packThrown(error));
  } catch {
    answer(question, true, packThrown(error, refuse));
  }
}

/** Acts on what a running task says: progress, a stream's values, calls to its callbacks, and how it is doing. */
export class TaskMessages {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  progress(task: PoolTask, value: unknown): void {
    const listener = task.controls?.onProgress;
    if (!listener || task.done) return;
    // A task that has settled and is still on its thread was cancelled or timed out.
    const deliver = (): unknown =>
      task.state === 'cancelled' || (task.done && task.place === 'thread') ? undefined : listener(value);
    this.#parts.notifier.defer(deliver, undefined, task.context);
  }

  hear(task: PoolTask, saying: Saying, values: unknown[], answer: Answer): void {
    const { loadRetries, reconciler, timeouts } = this.#parts;
    switch (saying) {
      case 'yield':
        if (!task.done) task.controls?.sink?.push(values[0], answer);
        return;
      case 'call':
        this.#call(task, values, answer);
        break;
      case 'began':
      case 'ended':
        return timeouts.hear(task, saying, values[0] as number);
      case 'lost':
        return void this.#parts.cancellation.abandon(task, 'failed', values[0]);
      case 'loaded':
        return loadRetries.loaded(task);
      case 'reload':
        loadRetries.failedAgain(task);
        // Once the step has taken back what the thread could claim next, so that tasks keep their order.
        this.#parts.notifier.defer(() => answer(values[0] as number, false, undefined), undefined);
    }
    reconciler.reconcile(false);
  }

  #call(task: PoolTask, values: unknown[], answer: Answer): void {
    const [question, place, ...args] = values as [number, number, ...unknown[]];
    const { name } = task;
    const fn = task.callable.args[place] as (...args: unknown[]) => Promise<unknown>;
    if (task.done) {
      return answerWithError(
        answer,
        question,
        new CancellationError(`'${name}' has settled, so it cannot call back`),
      );
    }
    const give = (value: unknown): void => {
      try {
        answer(question, false, value);
      } catch (error) {
        answerWithError(answer, question, dataError(`The result of a callback of '${name}'`, error));
      }
    };
    const call = (): unknown => fn(...args).then(give, (error) => answerWithError(answer, question, error));
    this.#parts.notifier.defer(call, undefined, task.context);
  }
}
