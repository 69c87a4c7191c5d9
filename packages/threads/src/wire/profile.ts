import type { Program } from '../loading/program.js';
import type { Call } from './messages.js';

/** What a library asks of a stream to decide on colours. */
export interface Terminal {
  readonly colorDepth: number;
  readonly columns: number;
  readonly rows: number;
}

/** What a thread is told about itself on any platform. */
export interface Duties {
  readonly name: string;
  readonly setup: Call | undefined;
  readonly teardown: Call | undefined;
  readonly maxTasksPerThread: number | undefined;
}

/** What a thread is told about itself on Node, whether it is a worker or a process. */
export interface ThreadProfile extends Duties {
  readonly program: Program;
  readonly priority: number | undefined;
  readonly argv: readonly string[] | undefined;
  readonly concurrency: number;
  readonly maxHeapMb: number | undefined;
  /** The submitting thread's streams that are terminals. */
  readonly terminals: Partial<Record<'stdout' | 'stderr', Terminal>>;
}
