import { constants, totalmem } from 'node:os';
import { join } from 'node:path';
import { newFixedThreadPool } from 'threadmill';
import { runBatch } from './batch.js';
import { listPictures, prepareOutput } from './folders.js';
import { readOptions, USAGE, type Options } from './options.js';
import { sampleBatch, thumbnailBatch } from './plans.js';
import { count, reasonOf } from './wording.js';

/** What all the pictures being worked on may take together. */
const MEMORY_BYTES = Math.min(4 * 2 ** 30, totalmem() / 2, (process.constrainedMemory() || Infinity) / 2);

/** Resolves to the exit code. */
async function makeThumbnails(options: Options): Promise<number> {
  const began = performance.now();
  const { out, threads } = options;
  const folder = options.folder ?? join(out, 'samples');
  let names = options.folder ? await listPictures(folder) : undefined;
  if (names?.length === 0) {
    console.log(`No JPEG or PNG files in ${folder} (subfolders are not searched)`);
    return 0;
  }
  await prepareOutput(out, folder);

  // A decoder never looks at its interrupt, so there is no point in giving it time to.
  await using pool = newFixedThreadPool(threads, { name: 'thumbnails', killAfterMs: 0 });
  let stoppedBy: number | undefined;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    // Not `once`: one Ctrl-C can arrive twice, from the terminal and from the package manager.
    process.on(signal, () => {
      stoppedBy ??= constants.signals[signal];
      pool.shutdownNow();
    });
  }

  let unwritable = 0;
  if (!names) {
    await prepareOutput(folder);
    ({ written: names, unwritable } = await runBatch(pool, sampleBatch(folder), MEMORY_BYTES));
  }
  const tally = await runBatch(
    pool,
    await thumbnailBatch(folder, names, options, MEMORY_BYTES),
    MEMORY_BYTES,
  );
  await pool.close();

  const { largestPoolSize, completedTaskCount } = pool.stats();
  const made = tally.written.length;
  if (stoppedBy) console.log(`Stopped with ${count(names.length - made - tally.skipped, 'picture')} to go`);
  console.log(
    `Wrote ${count(made, 'thumbnail')} to ${out}${tally.skipped ? `; skipped ${tally.skipped}` : ''}`,
  );
  console.log(
    `${count(completedTaskCount, 'task')} on ${count(largestPoolSize, 'thread')} ` +
      `in ${((performance.now() - began) / 1000).toFixed(1)} s`,
  );
  if (stoppedBy) return 128 + stoppedBy;
  return made === 0 || unwritable + tally.unwritable > 0 ? 1 : 0;
}

// The thumbnails are still wanted when the reader of the output has gone, as with `| head`.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

let options: Options | undefined;
try {
  options = readOptions(process.argv.slice(2));
  if (options.help) console.log(USAGE);
  else process.exitCode = await makeThumbnails(options);
} catch (error) {
  console.error(options ? reasonOf(error) : `${reasonOf(error)}\n\n${USAGE}`);
  process.exitCode = options ? 1 : 2;
}
