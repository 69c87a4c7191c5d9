import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Footprint {
  readonly heapMb: number;
  readonly buffersMb: number;
  /** Whatever keeps the event loop alive. */
  readonly resources: number;
  /** These two are 0 where the system does not say. */
  readonly descriptors: number;
  readonly osThreads: number;
}

/** Compiled code and grown tables account for this much; 4 bytes leaked by each of a million tasks would pass it. */
const SLACK: Footprint = { heapMb: 2, buffersMb: 2, resources: 0, descriptors: 0, osThreads: 0 };

function entries(folder: string): number {
  return fs.existsSync(folder) ? fs.readdirSync(folder).length : 0;
}

export async function measure(): Promise<Footprint> {
  if (!globalThis.gc) throw new Error('The soak measures the heap, so it needs node --expose-gc');
  // Handles close, and the memory behind them is freed, over a few turns.
  for (let round = 0; round < 4; round++) {
    globalThis.gc();
    await sleep(25);
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return {
    heapMb: Number((heapUsed / 2 ** 20).toFixed(1)),
    buffersMb: Number((arrayBuffers / 2 ** 20).toFixed(1)),
    resources: process.getActiveResourcesInfo().length,
    descriptors: entries('/proc/self/fd'),
    osThreads: entries('/proc/self/task'),
  };
}

export function growth(early: Footprint, late: Footprint): string[] {
  return (Object.keys(SLACK) as (keyof Footprint)[])
    .filter((key) => late[key] > early[key] + SLACK[key])
    .map((key) => `${key} grew from ${early[key]} to ${late[key]}`);
}
