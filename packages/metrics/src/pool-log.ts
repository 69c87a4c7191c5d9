import type { ExecutorEvents } from '@threadmill/core';
import type { PoolAlarm } from './alarms.js';
import type { PoolChangeRecord } from './change-record.js';
import { guarded } from './guarded.js';
import type { PoolSnapshot } from './pool-snapshot.js';
import { quote } from './quote.js';

/** Fields first and the message second, as pino and bunyan take them. `console` fits too. */
export interface PoolLogger {
  info(fields: object, message: string): unknown;
  warn(fields: object, message: string): unknown;
}

type TaskOutcome = Pick<ExecutorEvents['taskEnd'], 'task' | 'error'> &
  Partial<Pick<ExecutorEvents['taskEnd'], 'threadName' | 'runMs' | 'waitMs'>>;

/** The log lines of one pool. No field is called `name` or `time`, which loggers keep for themselves. */
export class PoolLog {
  readonly #logger: PoolLogger;
  readonly #pool: string;

  constructor(logger: PoolLogger, pool: string) {
    this.#logger = logger;
    this.#pool = pool;
  }

  /** A task's arguments and result are never logged. */
  task(state: string, { task, error, threadName, runMs, waitMs }: TaskOutcome): void {
    const fields = { task: task.name, taskId: task.id, state, threadName, runMs, waitMs, err: error };
    const level = state === 'failed' || state === 'rejected' ? 'warn' : 'info';
    this.#write(level, fields, `Pool ${quote(this.#pool)}: task ${quote(task.name)} ${state}`);
  }

  alarm({ kind, state, value, threshold, message }: PoolAlarm): void {
    this.#write(state === 'firing' ? 'warn' : 'info', { alarm: kind, state, value, threshold }, message);
  }

  change({ previous, current }: PoolChangeRecord): void {
    // The message keeps an `Infinity`, which JSON turns into null.
    const parts = Object.entries(current).map(
      ([name, value]) => `${name} from ${previous[name as keyof typeof previous]} to ${value}`,
    );
    this.#write('info', { previous, current }, `Pool ${quote(this.#pool)} changed ${parts.join(', ')}`);
  }

  shutdown({ name, ...figures }: PoolSnapshot): void {
    const { state, completedTaskCount, runningCount, queueSize } = figures;
    const counts = `${completedTaskCount} completed, ${runningCount} running, ${queueSize} queued`;
    const event = state === 'terminated' ? 'has terminated' : 'is shutting down';
    this.#write('info', figures, `Pool ${quote(name)} ${event}: ${counts}`);
  }

  #write(level: keyof PoolLogger, fields: object, message: string): void {
    guarded(`logger.${level}`, () => this.#logger[level]({ pool: this.#pool, ...fields }, message));
  }
}
