import type { Callable, TaskTarget } from '@threadmill/core';
import type { Parcel, ThrownWire } from '@threadmill/core/internal';
import type { Program } from '../loading/program.js';

/** What a thread is told about itself, whether it is a worker or a process. */
export interface ThreadProfile {
  readonly name: string;
  readonly program: Program;
  readonly priority: number | undefined;
  readonly setup: Callable | undefined;
  readonly teardown: Callable | undefined;
  readonly maxTasksPerThread: number | undefined;
  readonly maxHeapMb: number | undefined;
}

/** A job that does not go through shared memory. */
export interface JobMessage {
  readonly target: TaskTarget;
  readonly args: Parcel;
  readonly wantsProgress: boolean;
}

/** Everything that a thread says, other than a job's end. */
export type Note =
  | { readonly kind: 'ready' }
  | { readonly kind: 'startFailed' | 'uncaught' | 'error'; readonly thrown: ThrownWire }
  | { readonly kind: 'warning'; readonly message: string }
  | { readonly kind: 'progress'; readonly value: Parcel }
  | { readonly kind: 'stdout' | 'stderr'; readonly chunk: string | Uint8Array };
