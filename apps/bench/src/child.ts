// One contender on one row. It answers each command from the parent with a number or an error.
import { CONTENDERS } from './contenders.js';
import type { Assignment, Command, Reply } from './contender-process.js';
import { runOne, startup, type Trial } from './measures.js';
import { ROWS } from './rows/rows.js';

const { contender, rowId, threads, durationMs, stepsPerMicrosecond, baseline } = JSON.parse(
  process.argv[2]!,
) as Assignment;
const row = ROWS.find(({ id }) => id === rowId)!;
const workload = row.workload(stepsPerMicrosecond);
let trial: Trial;

const commands: Record<Command, () => Promise<number>> = {
  async open() {
    const importedAt = performance.now();
    const lazy = row.measure === startup;
    const pool = await CONTENDERS[contender]({
      task: workload.task,
      threads,
      lazy,
      concurrency: row.concurrency,
      baseline,
    });
    trial = { pool, workload, threads, durationMs, importedAt, stepsPerMicrosecond };
    await Promise.all(Array.from({ length: lazy ? 1 : threads }, (_, index) => runOne(trial, index)));
    return 0;
  },
  warm: () => row.warmUp(trial),
  async sample() {
    if (row.fresh) await commands.open();
    return row.measure(trial);
  },
  async close() {
    await trial.pool.close();
    return 0;
  },
};

const reply = (message: Reply): unknown => process.send?.(message);
const fail = (error: unknown): unknown =>
  reply({ error: error instanceof Error ? error.message : String(error) });

process.on('message', (command: Command) => commands[command]().then((value) => reply({ value }), fail));
process.on('uncaughtException', fail);
process.on('disconnect', () => process.exit());
