import { badType } from '@threadmill/core/internal';
import type { PoolRegistry } from './pool-registry.js';

/** By shape, since the ESM and the CJS copy of this package may both be loaded. */
export function checkRegistry(registry: PoolRegistry): void {
  if (typeof registry?.snapshot !== 'function') throw badType('registry', 'a PoolRegistry', registry);
}
