import type { Backlog } from '../pool/backlog.js';
import type { Notifier } from '../pool/notifier.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import { TimeoutError } from '../support/errors.js';
import { Timer } from '../support/timer.js';
import type { Cancellation } from './cancellation.js';

interface Parts {
  readonly notifier: Notifier;
  readonly reconciler: Reconciler;
  readonly backlog: Backlog;
  readonly cancellation: Cancellation;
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
    const expire = (): void => {
      backlog.revoke(task);
      if (task.state === 'pending')
        this.#timeOut(task, `'${task.name}' waited more than ${limitMs} ms to start`);
    };
    task.setLimit(new Timer(limitMs, () => reconciler.change(expire)));
  }

  /** Swaps the limit on waiting for the limit on running. */
  limitRun(task: PoolTask): void {
    const limitMs = task.controls?.timeoutMs;
    if (limitMs === undefined || task.done) return task.setLimit(undefined);
    const message = `'${task.name}' ran for more than ${limitMs} ms`;
    task.setLimit(new Timer(limitMs, () => this.#timeOut(task, message)));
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
