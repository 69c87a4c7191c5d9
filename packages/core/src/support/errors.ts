export type RejectionReason = 'saturated' | 'shutdown' | 'discarded';

/**
 * Names the class, and makes `instanceof` go by `code`, so that it holds when the ESM and the CJS copy
 * of this package are both loaded. Subclasses keep the ordinary check.
 */
function identify(type: { prototype: Error }, name: string, code: string): void {
  Object.defineProperty(type.prototype, 'name', { value: name, writable: true, configurable: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: { prototype: Error }, value: unknown): boolean {
      if (Object.prototype.isPrototypeOf.call(this.prototype, value as object)) return true;
      return this === type && value instanceof Error && (value as { code?: unknown }).code === code;
    },
  });
}

/** The executor did not take the task, or gave it up for another. */
export class RejectedExecutionError extends Error {
  static {
    identify(this, 'RejectedExecutionError', 'ERR_TASK_REJECTED');
  }
  readonly code = 'ERR_TASK_REJECTED';
  readonly reason: RejectionReason;

  constructor(message: string, options?: ErrorOptions & { reason?: RejectionReason }) {
    super(message, options);
    this.reason = options?.reason ?? 'saturated';
  }
}

export class CancellationError extends Error {
  static {
    identify(this, 'CancellationError', 'ERR_TASK_CANCELLED');
  }
  readonly code = 'ERR_TASK_CANCELLED';
}

export class TimeoutError extends Error {
  static {
    identify(this, 'TimeoutError', 'ERR_TASK_TIMEOUT');
  }
  readonly code = 'ERR_TASK_TIMEOUT';
}

/** The thread died while it ran this task. */
export class ThreadCrashError extends Error {
  static {
    identify(this, 'ThreadCrashError', 'ERR_THREAD_CRASHED');
  }
  readonly code = 'ERR_THREAD_CRASHED';
}

export class ThreadStartError extends Error {
  static {
    identify(this, 'ThreadStartError', 'ERR_THREAD_START');
  }
  readonly code = 'ERR_THREAD_START';
}

/** The task's module or export cannot be loaded. */
export class TaskLoadError extends Error {
  static {
    identify(this, 'TaskLoadError', 'ERR_TASK_LOAD');
  }
  readonly code = 'ERR_TASK_LOAD';

  constructor(message?: string, options?: ErrorOptions) {
    // A `data:` URL is a whole module.
    super(
      typeof message === 'string' ? message.replaceAll(/(\bdata:[^,\s]*,)\S{200,}/g, '$1…') : message,
      options,
    );
  }
}

/** An argument or the result cannot cross threads. */
export class TaskDataError extends Error {
  static {
    identify(this, 'TaskDataError', 'ERR_TASK_DATA');
  }
  readonly code = 'ERR_TASK_DATA';
}
