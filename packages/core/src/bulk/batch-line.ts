import { BATCH_BYTES, bytesOf, fitsBatch } from '../running/batch.js';
import type { Callable, TaskTarget } from '../task/callable.js';

/** Neighbouring items that call one target with the same number of arguments. */
export interface Calls {
  readonly target: TaskTarget;
  /** The index of the first item. */
  readonly start: number;
  count: number;
  /** Those of each call in turn. */
  readonly args: unknown[];
  /** Set if this is one item that must go as the task that it is. */
  readonly alone?: Callable;
}

/** By content, since `inline((n) => …, item)` makes a new target for each item. */
function isSame(a: TaskTarget, b: TaskTarget): boolean {
  if (a === b) return true;
  if (a.kind === 'inline') return b.kind === 'inline' && a.source === b.source && a.name === b.name;
  if (a.kind === 'closure') return b.kind === 'closure';
  return b.kind === 'module' && a.url === b.url && a.exportName === b.exportName;
}

function part({ target, start, count, args }: Calls, from: number, to: number): Calls {
  const arity = args.length / count;
  return { target, start: start + from, count: to - from, args: args.slice(from * arity, to * arity) };
}

/** The items of a `mapAll` that have been read and are not on their way, gathered into batches. */
export class BatchLine {
  /** How many items have been added. */
  added = 0;
  readonly #batches: boolean;
  readonly #ready: Calls[] = [];
  #open: Calls | undefined;
  #openBytes = 0;
  #previous: readonly unknown[] = [];

  /** Without `batches`, every item goes alone. */
  constructor(batches: boolean) {
    this.#batches = batches;
  }

  hasReady(): boolean {
    return this.#ready.length > 0;
  }

  /** `size` is the most items in a batch. */
  add(task: Callable, size: number): void {
    const { target } = task;
    const args = target.kind === 'closure' ? [target.call] : task.args;
    const start = this.added++;
    if (!this.#batches || !fitsBatch(task)) {
      this.close();
      return void this.#ready.push({ target, start, count: 1, args: [], alone: task });
    }
    if (this.#open && (args.length !== this.#previous.length || !isSame(this.#open.target, target)))
      this.close();
    const open = (this.#open ??= { target, start, count: 0, args: [] });
    for (let index = 0; index < args.length; index++) {
      const arg = args[index];
      open.args.push(arg);
      // An object that the items share crosses once.
      const shared = typeof arg === 'object' && arg === this.#previous[index];
      this.#openBytes += shared ? 8 : bytesOf(arg);
    }
    this.#previous = args;
    if (++open.count >= size || this.#openBytes >= BATCH_BYTES) this.close();
  }

  /** Makes ready the batch that is being filled. */
  close(): void {
    if (this.#open) this.#ready.push(this.#open);
    this.#open = undefined;
    this.#openBytes = 0;
  }

  /** The first calls that are ready, `size` at most. */
  take(size: number): Calls | undefined {
    const calls = this.#ready.shift();
    if (!calls || calls.count <= size) return calls;
    this.giveBack(calls, size);
    return part(calls, 0, size);
  }

  /** Puts those after the first `kept` at the front. */
  giveBack(calls: Calls, kept: number): void {
    if (kept < calls.count) this.#ready.unshift(part(calls, kept, calls.count));
  }
}
