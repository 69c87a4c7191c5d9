import type { PoolRegistry } from 'threadmill';
import { CAPS } from '../../shared/caps.js';
import { Gallery } from '../../shared/gallery.js';
import type { Activity } from '../activities.js';
import { HttpError } from '../requests.js';
import { pictureTasks } from './picture-source.js';

function readTile(name: string, value: unknown, min: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value < CAPS.pictures)
    return value;
  const rule = `a whole number from ${min} to ${CAPS.pictures - 1}`;
  throw new HttpError(400, `${name} must be ${rule}; got ${JSON.stringify(value)}`);
}

/** A gallery on the server's threads, which a page steers over HTTP. */
export class ServedGallery extends Gallery implements Activity {
  constructor(source: string, registry: PoolRegistry) {
    super(source, pictureTasks.decodeAndScale);
    registry.add(this.pools.io);
    registry.add(this.pools.workers);
  }

  /** Takes a `Viewport`. */
  command(viewport: Record<string, unknown>): void {
    const first = readTile('first', viewport.first, 0);
    this.show({ first, last: readTile('last', viewport.last, first) });
  }
}
