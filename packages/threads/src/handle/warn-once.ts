import { warn } from '@threadmill/core/internal';

const warned = new Set<string>();

/** Every thread of a pool would say the same. */
export function warnOnce(message: string, code: string): void {
  if (!warned.has(message)) warn(message, code);
  warned.add(message);
}
