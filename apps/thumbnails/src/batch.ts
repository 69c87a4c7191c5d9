import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CancellationError, type Callable, type ThreadPoolExecutor } from 'threadmill';
import { pathIn } from './folders.js';
import { isReplaceable } from './output-mark.js';
import { ProgressBar } from './progress-bar.js';
import { printable, reasonOf } from './wording.js';

/** Far longer than the largest picture takes: it only ends a decoder that a damaged file sent into a loop. */
const TIMEOUT_MS = 600_000;

export interface Job {
  readonly task: Callable<void>;
  /** About how much memory the task needs. */
  readonly bytes: number;
}

export interface Batch {
  readonly label: string;
  readonly out: string;
  /** The files to write there. */
  readonly names: readonly Buffer[];
  /** The task is to write `draft` and then rename it to `target`. To skip the file, throw the reason. */
  plan(file: { name: Buffer; index: number; target: Buffer; draft: string }): Job | Promise<Job>;
}

export interface Tally {
  readonly written: Buffer[];
  skipped: number;
  /** Skipped files that were fine, but whose output could not be written. */
  unwritable: number;
}

/**
 * Writes each file of the batch on the pool, until done or until the pool is shut down. Tasks are submitted
 * only while they fit in `memoryBytes` together, so large pictures run a few at a time.
 */
export async function runBatch(pool: ThreadPoolExecutor, batch: Batch, memoryBytes: number): Promise<Tally> {
  const tally: Tally = { written: [], skipped: 0, unwritable: 0 };
  if (pool.isShutdown() || batch.names.length === 0) return tally;
  const bar = new ProgressBar(batch.label, batch.names.length);
  const window = 2 * pool.stats().maximumPoolSize;
  const inFlight = new Set<Promise<void>>();
  const abandonedDrafts: string[] = [];
  let reserved = 0;

  const skip = (name: Buffer, error: unknown): void => {
    tally.skipped++;
    bar.warn(printable(`Skipped ${name.toString()}: ${reasonOf(error)}`));
    bar.advance();
  };

  const run = async (name: Buffer, draft: string, job: Job): Promise<void> => {
    reserved += job.bytes;
    try {
      await pool.submit(job.task, { timeoutMs: TIMEOUT_MS });
      tally.written.push(name);
      bar.advance();
    } catch (error) {
      abandonedDrafts.push(draft);
      if (error instanceof CancellationError) return;
      const { path, syscall } = error as NodeJS.ErrnoException;
      if (path === draft || syscall === 'write') tally.unwritable++;
      skip(name, error);
    } finally {
      reserved -= job.bytes;
    }
  };

  for (const [index, name] of batch.names.entries()) {
    if (pool.isShutdown()) break;
    try {
      const target = pathIn(batch.out, name);
      const draft = join(batch.out, `.${randomUUID()}.part`);
      const job = await batch.plan({ name, index, target, draft });
      if (!(await isReplaceable(target))) {
        tally.unwritable++;
        throw new Error(`${target.toString()} exists, and this program did not write it`);
      }
      while (inFlight.size >= window || (inFlight.size > 0 && reserved + job.bytes > memoryBytes)) {
        await Promise.race(inFlight);
      }
      if (pool.isShutdown()) break;
      const running: Promise<void> = run(name, draft, job).finally(() => inFlight.delete(running));
      inFlight.add(running);
    } catch (error) {
      skip(name, error);
    }
  }
  await Promise.all(inFlight);
  bar.finish();

  // A cancelled task may go on writing until its thread has ended.
  if (pool.isShutdown()) await pool.awaitTermination();
  for (const draft of abandonedDrafts) await rm(draft, { force: true });
  return tally;
}
