import { appendFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { currentTask } from 'threadmill/task';

export interface Order {
  readonly id: number;
  /** The file in which every run is noted. */
  readonly log: string;
  readonly padding: string;
  readonly waitMs: number;
  readonly resultLength: number;
  readonly throws: boolean;
}

export async function work({ id, log, padding, waitMs, resultLength, throws }: Order): Promise<string> {
  appendFileSync(log, `${id}\n`);
  currentTask().progress(id);
  if (waitMs > 0) await delay(waitMs, undefined, { signal: currentTask().signal });
  if (throws) throw new RangeError(`order ${id}`);
  return `${id}:${padding.length}`.padEnd(resultLength, '.');
}
