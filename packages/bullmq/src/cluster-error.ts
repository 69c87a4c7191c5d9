import { messageOf, warn } from '@threadmill/core/internal';
import { withoutSecrets } from './redis/without-secrets.js';

const CODES = ['ERR_REDIS_UNAVAILABLE', 'ERR_JOB_LOST', 'ERR_JOB_FAILED'] as const;

/** A failure of the cluster, and not of the task. */
export class ClusterError extends Error {
  static {
    Object.defineProperty(this.prototype, 'name', {
      value: 'ClusterError',
      writable: true,
      configurable: true,
    });
    // By code, so that it holds when the ESM and the CJS copy of this package are both loaded.
    Object.defineProperty(this, Symbol.hasInstance, {
      value: (value: unknown) => value instanceof Error && CODES.includes((value as ClusterError).code),
    });
  }
  readonly code: (typeof CODES)[number];

  constructor(code: ClusterError['code'], message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** `error` is the Redis client's. */
export function unavailable(message: string, error: unknown): ClusterError {
  if (error === undefined) return new ClusterError('ERR_REDIS_UNAVAILABLE', message);
  const cause = withoutSecrets(error);
  // A refused connection to a name with several addresses is an `AggregateError` with no message.
  const why = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
  return new ClusterError('ERR_REDIS_UNAVAILABLE', `${message} (${why})`, { cause });
}

/** Where an error goes when it has neither a future nor a listener. */
export function warnOf(queueName: string, error: unknown): void {
  const message = `Queue '${queueName}' had an error that nobody listens for: ${messageOf(error)}`;
  warn(Object.assign(new Error(message, { cause: error }), { name: 'ThreadmillWarning' }));
}
