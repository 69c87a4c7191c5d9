import { isObject } from '@threadmill/core/internal';

/** What tells which failure it was. Other fields, such as a URL's `input` or a command's `args`, are left out. */
const SAFE_FIELDS = ['name', 'code', 'errno', 'syscall', 'address', 'port', 'hostname'];
const MAX_DEPTH = 4;

/** Redis repeats the arguments of a command that it does not know, and that can be `AUTH` or `HELLO`. */
function withoutEcho(text: string): string {
  return text.replace(/,? with args beginning with:.*/g, '');
}

/** A copy of a Redis client's error that is safe to log. */
export function withoutSecrets(error: unknown, depth = 0): unknown {
  if (!isObject(error)) return error;
  const fields = error as Record<string, unknown>;
  const inner = (part: unknown): unknown => (depth < MAX_DEPTH ? withoutSecrets(part, depth + 1) : undefined);
  const message = withoutEcho(String(fields.message ?? ''));
  const cause = fields.cause ?? fields.lastNodeError;
  const options = cause === undefined ? {} : { cause: inner(cause) };
  const copy = Array.isArray(fields.errors)
    ? new AggregateError(fields.errors.map(inner), message, options)
    : new Error(message, options);
  if (typeof fields.stack === 'string') copy.stack = withoutEcho(fields.stack);
  for (const key of SAFE_FIELDS) {
    if (/string|number/.test(typeof fields[key])) Object.assign(copy, { [key]: fields[key] });
  }
  return copy;
}
