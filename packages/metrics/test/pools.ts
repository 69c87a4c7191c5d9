import { onTestFinished } from 'vitest';
import { ThreadPoolExecutor } from '../../threadmill/dist/index.js';

// The facade depends on this package, so it cannot be a devDependency: the build order would be a cycle.
export * from '../../threadmill/dist/index.js';

export function poolOf(options = {}) {
  const pool = new ThreadPoolExecutor({ name: 'work', corePoolSize: 1, killAfterMs: 0, ...options });
  onTestFinished(async () => {
    pool.shutdownNow();
    await pool.awaitTermination();
  });
  return pool;
}

/** A task for an event-loop pool that runs until it is opened. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { task: () => opened, open };
}
