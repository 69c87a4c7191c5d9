import type { Outcomes } from '../pool/outcomes.js';
import type { PoolConfig } from '../pool/pool-config.js';
import type { PoolTask } from '../pool/pool-task.js';
import type { Reconciler } from '../pool/reconciler.js';
import { LocalRun } from '../running/local-run.js';
import { TargetResolver } from '../running/target-resolver.js';
import type { TaskMessages } from './task-messages.js';
import type { Timeouts } from './timeouts.js';

interface Parts {
  readonly config: PoolConfig;
  readonly messages: TaskMessages;
  readonly reconciler: Reconciler;
  readonly outcomes: Outcomes;
  readonly timeouts: Timeouts;
}

/** Runs a task on the submitting thread, outside the pool's own threads. */
export class CallerRuns {
  readonly #parts: Parts;
  readonly #resolver: TargetResolver;

  constructor(parts: Parts) {
    const { threadFactory } = parts.config;
    this.#parts = parts;
    this.#resolver = new TargetResolver(threadFactory.loadModule?.bind(threadFactory));
  }

  run(task: PoolTask): void {
    const { config, messages, reconciler, outcomes, timeouts } = this.#parts;
    const end = (state: 'succeeded' | 'failed', value: unknown): void => {
      outcomes.drop(task, state, value, true);
      reconciler.reconcile();
    };
    const run = new LocalRun(
      `${config.name}-caller`,
      task,
      {
        progress: (value) => reconciler.change(() => messages.progress(task, value)),
        succeeded: (value) => end('succeeded', value),
        failed: (error) => end('failed', error),
      },
      this.#resolver,
    );
    task.start('elsewhere', run);
    timeouts.limitRun(task, { catchUp: (done) => done() });
    run.start();
  }
}
