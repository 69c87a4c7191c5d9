import { show } from '@threadmill/core/internal';
import { HttpError } from './http-error.js';

/** The body of a POST, with its numbers read. Whether they suit the pool is not yet known. */
export interface ChangeRequest {
  readonly threadPoolName: string;
  /** Taken so that what `getThreadPoolFixInfo` gave can be posted back. */
  readonly queueType: unknown;
  readonly corePoolSize: number | undefined;
  readonly maximumPoolSize: number | undefined;
  readonly queueCapacity: number | undefined;
  readonly keepAliveTime: number | undefined;
}

const FIELDS = ['threadPoolName', 'corePoolSize', 'maximumPoolSize', 'queueCapacity', 'keepAliveTime'];
const DECIMAL = /^[+-]?(\d+(\.\d+)?([eE][+-]?\d+)?|Infinity)$/;
/** One, or a thousand, by where the writer lives. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}\.\d{3}$/;

function readNumber(field: string, value: unknown): number | undefined {
  if (value === undefined || typeof value === 'number') return value;
  const text = typeof value === 'string' ? value.trim() : '';
  if (DECIMAL.test(text) && !AMBIGUOUS.test(text)) return Number(text);
  const hint =
    text === '' ? 'Leave it out to keep its value' : 'Write digits alone, with no separator or unit';
  throw new HttpError(400, `${field} must be a number; got ${show(value)}. ${hint}`);
}

export function readChangeRequest(body: unknown): ChangeRequest {
  if (typeof body !== 'object' || body === null || Array.isArray(body)) {
    throw new HttpError(400, `The body must be a JSON object; got ${show(body)}`);
  }
  const unknown = Object.keys(body).find((key) => !FIELDS.includes(key) && key !== 'queueType');
  if (unknown !== undefined) {
    throw new HttpError(400, `There is no field ${show(unknown)}; the fields are ${FIELDS.join(', ')}`);
  }
  const fields = body as Record<string, unknown>;
  const { threadPoolName, queueType } = fields;
  if (typeof threadPoolName !== 'string' || threadPoolName === '') {
    throw new HttpError(400, `threadPoolName must be the name of a pool; got ${show(threadPoolName)}`);
  }
  return {
    threadPoolName,
    queueType,
    corePoolSize: readNumber('corePoolSize', fields.corePoolSize),
    maximumPoolSize: readNumber('maximumPoolSize', fields.maximumPoolSize),
    queueCapacity: readNumber('queueCapacity', fields.queueCapacity),
    keepAliveTime: readNumber('keepAliveTime', fields.keepAliveTime),
  };
}
